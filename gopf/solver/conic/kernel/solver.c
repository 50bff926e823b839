// A primal-dual interior-point method for many objectives over one cone program.
//
// Nothing here is trusted: the caller turns the multipliers into bounds. So a solve is judged by the
// bound that its multipliers will give, and ends as soon as that is enough.

#include <stddef.h>

#include "jobs.h"
#include "refinement.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

// A program may have no interior. Its rows are then met no better than this, since the condition of
// Newton's equations is about the inverse square of what they miss.
#define LEAST_MISS 1e-8

// A step is refined until its error costs the bound less than this share of what it still lacks.
#define HARMLESS_ERROR 0.01

typedef struct {
    Arena arena;
    Team *team;
    Newton newton;
    Refinement refinement;
    Schedule schedule;
} Solver;

typedef struct {
    Lanes primal, dual;
} Lengths;

static Lengths to_boundary(Newton *newton, Lanes most) {
    return (Lengths){longest_step(&newton->products, newton->at.s, newton->step.s, most),
                     longest_step(&newton->products, newton->at.z, newton->step.z, most)};
}

// One iteration of Mehrotra's method. The lanes without a job have `busy` 0, and stay where they are.
static Lengths iterate(Newton *newton, Refinement *refinement, Lanes busy, Lanes least_miss) {
    const Program *p = &newton->layout->program;
    Lanes gap = complementarity(p, newton->at);
    keep_share_of_miss(newton, least(least_miss / largest_miss(newton), all(1)));

    // The predictor aims at the optimum. How far it gets says how much to centre.
    aim_at_optimum(newton);
    find_step(newton);
    Lengths step = to_boundary(newton, busy);
    Lanes ratio = least(complementarity_after(newton, step.primal, step.dual) / gap, all(1));
    Lanes sigma = ratio * ratio * ratio;

    // The corrector aims at the central path, on which the miss shrinks along with the gap. A
    // blocked predictor says little of that path's curvature.
    aim_at_path(newton, sigma * gap, least(5 * least(step.primal, step.dual), all(1)));
    keep_share_of_miss(newton, sigma);
    find_step(newton);
    refine_step(newton, refinement, HARMLESS_ERROR * (gap + loss_of(p, newton->dual_residual)));

    // Most of the way to the boundary. If the point ran ahead of the multipliers, a program without
    // interior would close in on it before they had grown to their size.
    step = to_boundary(newton, 1.25 * busy);
    Lanes share = 0.85 + 0.13 * least(least(step.primal, step.dual), all(1));
    step.dual = least(share * step.dual, all(1));
    step.primal = least(share * step.primal, step.dual);
    take_step(newton, step.primal, step.dual);
    return step;
}

// Works for at most so many iterations. Returns whether there is more to do.
EXPORT int advance(Solver *solver, int iterations) {
    Newton *newton = &solver->newton;
    Schedule *schedule = &solver->schedule;
    const volatile int *halt = schedule->jobs.halt;
    while (iterations--) {
        find_residuals(newton);
        if (review(schedule, newton)) find_residuals(newton);
        Lanes busy = busy_lanes(schedule);
        if (!any(busy > 0)) return 0;
        factorise_newton(newton);
        if (*halt) return 0;
        Lanes least_miss = least(all(LEAST_MISS), tolerances(schedule) / 10);
        count_step(schedule, iterate(newton, &solver->refinement, busy, least_miss).dual);
    }
    return 1;
}

// What library.py must agree with: the sizes of the two structures, the place of the last integer
// and of the last pointer in each, and two constants.
EXPORT void describe_interface(int *numbers) {
    int own[] = {sizeof(Program), offsetof(Program, hermitians), offsetof(Program, upper),
                 sizeof(Jobs),    offsetof(Jobs, thin),          offsetof(Jobs, halt),
                 LANES,           MOST_PARTS};
    memcpy(numbers, own, sizeof own);
}

// Whether the program keeps the promises of program.h. Nothing else may be given one that does not.
EXPORT int is_sound(const Program *p) {
    int64_t rows = p->scalars;
    if (!(p->variables > 0 && 0 <= p->equations && 0 <= p->dense && p->equations <= p->kept - p->dense &&
          p->kept <= p->scalars && p->scalars <= p->rows && 0 <= p->hermitians && p->hermitians <= p->matrices))
        return 0;
    FOR(c, p->matrices) {
        if (p->orders[c] < 1 || p->orders[c] > LARGEST_ORDER) return 0;
        rows += rows_of_matrix(p->orders[c], c >= p->hermitians);
    }
    if (rows != p->rows || p->start[0]) return 0;
    FOR(i, p->rows) if (p->start[i] > p->start[i + 1]) return 0;
    FOR(i, p->rows) EACH_ENTRY(k, p, i)
        if (p->column[k] >= p->variables || p->column[k] <= (k > p->start[i] ? p->column[k - 1] : -1)) return 0;
    return 1;
}

// NULL without memory, like `open_solver`.
EXPORT Layout *open_layout(const Program *program, int threads) {
    assert(is_sound(program) && 0 < threads && threads <= MOST_PARTS);
    Arena arena = {0};
    Layout *layout = TAKE(&arena, Layout, 1);
    if (!layout) return NULL;
    *layout = (Layout){.arena = arena};
    if (lay_out(layout, program, threads)) return layout;
    give_back(layout->arena);
    return NULL;
}

// How many numbers one solve needs for its factor and the work on it.
EXPORT double factor_entries(const Layout *layout) {
    const Fronts *fronts = &layout->fronts;
    double hessian = (double)layout->most_rows * layout->most_rows;
    return fronts->entries + fronts->updates + fronts->parts * (fronts->largest_pivots + hessian);
}

EXPORT Solver *open_solver(const Layout *layout, const Jobs *jobs) {
    Arena arena = {0};
    Solver *solver = TAKE(&arena, Solver, 1);
    Team *team = (Team *)take_block(&arena, sizeof(Team));  // On a cache line of its own.
    Newton newton = new_newton(&arena, layout, team, jobs->halt);
    Refinement refinement = new_refinement(&arena, layout);
    Schedule schedule = new_schedule(&arena, &layout->program, jobs);
    if (arena.exhausted) {
        give_back(arena);
        return NULL;
    }
    *solver = (Solver){arena, team, newton, refinement, schedule};
    team->parts = layout->fronts.parts, team->is_open = 1;
    find_start(&solver->newton, jobs->guess, jobs->thin, schedule.start);
    FOR(lane, LANES) start_job(&solver->schedule, &solver->newton, lane);
    return solver;
}

// Lends the calling thread to the solver, until `dismiss`.
EXPORT void help(Solver *solver) { take_parts(solver->team, &solver->team->is_open); }

EXPORT void dismiss(Solver *solver) { solver->team->is_open = 0; }

// Hands over the best that the unfinished jobs have reached.
EXPORT void close_solver(Solver *solver) {
    FOR(lane, LANES)
        if (solver->schedule.job[lane] >= 0 && solver->schedule.best_bound[lane] > -__builtin_inf())
            hand_over(&solver->schedule, solver->newton.layout, lane);
    give_back(solver->arena);
}

EXPORT void close_layout(Layout *layout) { give_back(layout->arena); }
