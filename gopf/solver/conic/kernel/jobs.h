// Gives each lane an objective, keeps the best that it has reached, and says when it is done.
#pragma once

#include "start.h"

#define MOST_ITERATIONS 100
#define PATIENCE 4  // Iterations without progress once nearly feasible, and more if far from the end.
#define FAR 1000    // In tolerances.
#define NEARLY_FEASIBLE 1e-5
#define SHORTEST_STEP 1e-5

// A bound that cannot become enough needs no more accuracy than this share of what it lacks.
#define OF_SHORTFALL 0.01

// Shares of the multipliers' size: what a bound loses to rounding, and what shows emptiness beyond it.
#define ROUNDING 1e-14
#define CLEARLY_EMPTY 1e-11

// Both of these are mirrored in library.py.
enum { UNFINISHED, SOLVED, EMPTY, STALLED };

typedef struct {
    int count, thin;
    const double *q, *enough, *tolerance, *guess;
    double *x, *z, *gap;
    int *status, *iterations;
    const volatile int *halt;
} Jobs;

typedef struct {
    Jobs jobs;
    Start start;
    int next_job, job[LANES], idle[LANES];  // A lane without a job has −1.
    Lanes *best_x, *best_z, best_bound, least_gap, last_step;
} Schedule;

static Schedule new_schedule(Arena *arena, const Program *p, const Jobs *jobs) {
    Start start = {TAKE(arena, double, p->variables), TAKE(arena, double, p->rows),
                   TAKE(arena, double, p->rows)};
    return (Schedule){*jobs, start, .best_x = TAKE(arena, Lanes, p->variables),
                      .best_z = TAKE(arena, Lanes, p->rows)};
}

static void start_job(Schedule *schedule, Newton *newton, int lane) {
    const Program *p = &newton->layout->program;
    const Jobs *jobs = &schedule->jobs;
    int job = schedule->job[lane] = schedule->next_job < jobs->count ? schedule->next_job++ : -1;
    FOR(j, p->variables) {
        newton->q[j][lane] = job < 0 ? 0 : jobs->q[(size_t)job * p->variables + newton->layout->given_variable[j]];
        newton->at.x[j][lane] = schedule->start.x[j];
    }
    FOR(i, p->rows) {
        newton->at.s[i][lane] = schedule->start.s[i];
        newton->at.z[i][lane] = schedule->start.z[i];
    }
    schedule->best_bound[lane] = -__builtin_inf();
    schedule->least_gap[lane] = __builtin_inf();
    schedule->last_step[lane] = 1;
    schedule->idle[lane] = 0;
}

static void hand_over(Schedule *schedule, const Layout *layout, int lane) {
    const Program *p = &layout->program;
    size_t job = schedule->job[lane];
    FOR(j, p->variables) schedule->jobs.x[job * p->variables + layout->given_variable[j]] = schedule->best_x[j][lane];
    FOR(i, p->rows) schedule->jobs.z[job * p->rows + layout->given_row[i]] = schedule->best_z[i][lane];
    schedule->jobs.gap[job] = schedule->least_gap[lane];
}

// 1 where a lane has work. An empty program leaves none for any.
static Lanes busy_lanes(const Schedule *schedule) {
    Lanes busy;
    FOR(lane, LANES) busy[lane] = schedule->job[lane] >= 0;
    FOR(job, schedule->next_job) if (schedule->jobs.status[job] == EMPTY) return all(0);
    return busy;
}

static Lanes tolerances(const Schedule *schedule) {
    Lanes each = all(1);
    FOR(lane, LANES) if (schedule->job[lane] >= 0) each[lane] = schedule->jobs.tolerance[schedule->job[lane]];
    return each;
}

static void count_step(Schedule *schedule, Lanes length) {
    schedule->last_step = length;
    FOR(lane, LANES) if (schedule->job[lane] >= 0) schedule->jobs.iterations[schedule->job[lane]]++;
}

typedef struct {
    Lanes value, bound, miss, slack, gap;  // `miss` is the most by which the point misses a row.
    Mask empty;
} Standing;

// The bound is that of safe_bound.py, less carefully rounded.
static Standing measure(const Newton *newton) {
    const Program *p = &newton->layout->program;
    Lanes value = {0}, bound = {0}, size = {0};
    FOR(i, p->rows) {
        bound -= p->b[i] * newton->at.z[i];
        size += magnitude(newton->at.z[i]);
    }
    Lanes bound_on_zero = bound;
    FOR(j, p->variables) {
        Lanes r = newton->dual_residual[j], pull = r - newton->q[j];
        value += newton->q[j] * newton->at.x[j];
        bound += least(r * p->lower[j], r * p->upper[j]);
        bound_on_zero += least(pull * p->lower[j], pull * p->upper[j]);
    }
    return (Standing){.value = value, .bound = bound - ROUNDING * size,
                      .slack = complementarity(p, newton->at),
                      .miss = largest_miss(newton), .empty = bound_on_zero > CLEARLY_EMPTY * size};
}

static int status_of(const Schedule *schedule, const Standing *now, int lane) {
    const Jobs *jobs = &schedule->jobs;
    int job = schedule->job[lane];
    double tolerance = jobs->tolerance[job], shortfall = jobs->enough[job] - now->value[lane];
    if (now->empty[lane]) return EMPTY;
    if (now->bound[lane] >= jobs->enough[job]) return SOLVED;
    if (now->miss[lane] <= 10 * tolerance) {
        if (now->gap[lane] <= tolerance) return SOLVED;
        if (now->gap[lane] <= OF_SHORTFALL * shortfall && shortfall < __builtin_inf()) return SOLVED;
    }
    int lost = !(now->slack[lane] >= 0 && schedule->last_step[lane] >= SHORTEST_STEP);
    int patience = schedule->least_gap[lane] > FAR * tolerance ? 3 * PATIENCE : PATIENCE;
    int tired = schedule->idle[lane] >= patience || jobs->iterations[job] >= MOST_ITERATIONS;
    return lost || tired ? STALLED : UNFINISHED;
}

// Keeps the best point and multipliers so far, and replaces finished jobs. Returns whether there were any.
static int review(Schedule *schedule, Newton *newton) {
    const Program *p = &newton->layout->program;
    Standing now = measure(newton);
    Mask better = (now.bound > schedule->best_bound) | now.empty;
    FOR(i, p->rows) schedule->best_z[i] = pick(better, newton->at.z[i], schedule->best_z[i]);
    schedule->best_bound = pick(better, now.bound, schedule->best_bound);
    now.gap = most(now.slack, now.value - schedule->best_bound);
    Mask closer = now.gap < 2 * schedule->least_gap;  // A failing solve can end far off, or at NaN.
    FOR(j, p->variables) schedule->best_x[j] = pick(closer, newton->at.x[j], schedule->best_x[j]);
    Mask progress = (now.gap < 0.9 * schedule->least_gap) | (better & (now.slack > now.gap / 10)) |
                    (now.miss > NEARLY_FEASIBLE);
    schedule->least_gap = least(now.gap, schedule->least_gap);

    int finished = 0;
    FOR(lane, LANES) {
        int job = schedule->job[lane];
        if (job < 0) continue;
        schedule->idle[lane] = progress[lane] ? 0 : schedule->idle[lane] + 1;
        schedule->jobs.status[job] = status_of(schedule, &now, lane);
        if (schedule->jobs.status[job] == UNFINISHED) continue;
        hand_over(schedule, newton->layout, lane);
        start_job(schedule, newton, lane);
        finished = 1;
    }
    return finished;
}
