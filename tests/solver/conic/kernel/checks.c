// Checks the kernel from inside, on a program that test_inside.py has written to a file.
// It prints the least value of each objective.
#include <stdio.h>
#include <stdlib.h>

static int allocations_left = -1;
#define ALLOCATE(bytes) (allocations_left && allocations_left-- ? calloc(1, bytes) : NULL)
#define SMALL_BLOCK 2048

#include "solver.c"

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))

static Arena inputs;

static void *next_array(FILE *file, size_t size, size_t count) {
    void *array = take(&inputs, size * count);
    CHECK(fread(array, size, count, file) == count);
    return array;
}

// Each unknown is eliminated once, each front lies in its parent, and no two updates that wait at
// the same time overlap.
static void check_ordering(const Layout *layout) {
    const Fronts *fronts = &layout->fronts;
    char *held = TAKE(&inputs, char, fronts->updates);
    int next = 0;
    FOR(k, fronts->size) CHECK(layout->unknown_at[fronts->position[k]] == k);
    for (const Front *front = fronts->fronts; front < fronts->fronts + fronts->count; front++) {
        FOR(j, front->width) {
            CHECK(front->rows[j] == next);
            CHECK((layout->unknown_at[next++] < layout->program.variables) == (j < front->positives));
        }
        FOR(i, front->height - 1) CHECK(front->rows[i] < front->rows[i + 1]);
        FOR(k, (int)room_of_update(front)) CHECK(!held[front->update + k]++);
        for (int c = front->child; c >= 0; c = fronts->fronts[c].sibling) {
            const Front *child = fronts->fronts + c;
            CHECK(child < front);
            FOR(i, child->height - child->width) CHECK(front->rows[child->in_parent[i]] == child->rows[child->width + i]);
            memset(held + child->update, 0, room_of_update(child));
        }
    }
    CHECK(next == fronts->size);
}

// A step from the factor meets Newton's equations, as the rows and cones themselves compute them.
static void check_factor(const Layout *layout, const Jobs *jobs) {
    Solver *solver = open_solver(layout, jobs);
    Newton *newton = &solver->newton;
    const Program *p = &layout->program;
    Lanes *sides = solver->refinement.error;
    CHECK(advance(solver, 2));
    find_residuals(newton);
    factorise_newton(newton);
    aim_at_optimum(newton);
    find_step(newton);
    left_sides(newton, newton->step, sides);
    FOR(j, p->variables) CHECK(!any(magnitude(sides[j] + newton->dual_residual[j]) > 1e-2));
    FOR(i, p->equations) CHECK(!any(magnitude(sides[p->variables + i] - newton->primal_residual[i]) > 1e-6));
    close_solver(solver);
}

// LeakSanitizer checks that what was taken before the failure is given back.
static void check_failed_allocations(const Program *p, const Jobs *jobs, int threads) {
    for (int allowed = 0;; allowed += 1 + allowed / 100) {
        allocations_left = allowed;
        Layout *layout = open_layout(p, threads);
        Solver *solver = layout ? open_solver(layout, jobs) : NULL;
        if (solver) close_solver(solver);
        if (layout) close_layout(layout);
        CHECK(solver || !allocations_left);
        if (solver) break;
    }
    allocations_left = -1;
}

int main(int count, char **arguments) {
    CHECK(count == 3);
    FILE *file = fopen(arguments[1], "rb");
    int threads = atoi(arguments[2]), *n = next_array(file, sizeof(int), 9), halt = 0;
    Program p = {n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], .orders = next_array(file, sizeof(int), n[6])};
    p.start = next_array(file, sizeof(int), p.rows + 1);
    p.column = next_array(file, sizeof(int), p.start[p.rows]);
    p.value = next_array(file, sizeof(double), p.start[p.rows]);
    p.b = next_array(file, sizeof(double), p.rows);
    p.identity = next_array(file, sizeof(double), p.rows);
    p.lower = next_array(file, sizeof(double), p.variables);
    p.upper = next_array(file, sizeof(double), p.variables);
    Jobs jobs = {.count = n[8], .q = next_array(file, sizeof(double), n[8] * p.variables), .halt = &halt};
    jobs.enough = next_array(file, sizeof(double), jobs.count);
    jobs.tolerance = next_array(file, sizeof(double), jobs.count);
    jobs.x = TAKE(&inputs, double, jobs.count * p.variables), jobs.z = TAKE(&inputs, double, jobs.count * p.rows);
    jobs.gap = TAKE(&inputs, double, jobs.count);
    jobs.status = TAKE(&inputs, int, jobs.count), jobs.iterations = TAKE(&inputs, int, jobs.count);
    fclose(file);
    CHECK(is_sound(&p));

    check_failed_allocations(&p, &jobs, threads);
    Layout *layout = open_layout(&p, threads);
    check_ordering(layout);
    check_factor(layout, &jobs);
    Solver *solver = open_solver(layout, &jobs);
    while (advance(solver, 5)) continue;
    close_solver(solver);
    close_layout(layout);
    FOR(job, jobs.count) {
        double value = 0;
        FOR(j, p.variables) value += jobs.q[job * p.variables + j] * jobs.x[job * p.variables + j];
        printf("%.12g\n", value);
    }
    give_back(inputs);
    return 0;
}
