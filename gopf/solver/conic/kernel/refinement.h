// Iterative refinement of Newton's step.
//
// Near the end the factor is inaccurate. What a step then misses of `Aᵀ dz = −q − Aᵀ z` stays in the
// multipliers, and costs the safe bound that much times each variable's range.
#pragma once

#include "newton.h"

// Probes share their passes and need little accuracy.
#define MOST_REFINEMENTS (LANES == 1 ? 8 : 2)

typedef struct {
    Iterate step;
    Lanes *change;  // What it takes off the error, which is by variable, and then by equation.
} Correction;

typedef struct {
    Correction corrections[MOST_REFINEMENTS];
    Lanes *error;
} Refinement;

static Refinement new_refinement(Arena *arena, const Layout *layout) {
    size_t size = layout->fronts.size;
    Refinement refinement = {.error = TAKE(arena, Lanes, size)};
    FOR(k, MOST_REFINEMENTS)
        refinement.corrections[k] = (Correction){new_iterate(arena, &layout->program), TAKE(arena, Lanes, size)};
    return refinement;
}

// `Aᵀ dz`, and then `A dx` for the equations.
static void left_sides(const Newton *newton, Iterate step, Lanes *out) {
    const Program *p = &newton->layout->program;
    FOR(j, p->variables) out[j] = all(0);
    add_rows(&newton->products, 0, step.z, NULL, out);
    FOR(i, p->equations) out[p->variables + i] = row_times(p, i, step.x);
}

// Newton's step for these right sides, and none in the other equations.
static void find_correction(Newton *newton, const Lanes *error, Iterate more) {
    const Program *p = &newton->layout->program;
    const int *at = newton->layout->fronts.position;
    Lanes *y = newton->unknowns;
    FOR(k, p->variables + p->kept) y[at[k]] = k < p->variables + p->equations ? error[k] : all(0);
    solve_newton(newton);
    FOR(j, p->variables) more.x[j] = y[at[j]];
    FOR(i, p->kept) more.z[i] = y[at[p->variables + i]];
    subtract_rows(&newton->products, p->equations, NULL, more.x, more.s);
    times_inverse(newton, p->kept, newton->at.z, more.s, more.z);
    for (int i = p->kept; i < p->rows; i++) more.z[i] = -more.z[i];
}

// The multiple of a correction that takes the most off `error`.
static Lanes best_share(const Program *p, Correction more, const Lanes *error) {
    Lanes along = {0}, square = {0};
    FOR(k, p->variables + p->equations)
        along += more.change[k] * error[k], square += more.change[k] * more.change[k];
    return pick(square > 0, along / square, all(0));
}

static void add_step(const Program *p, Iterate step, Lanes share, Iterate more) {
    FOR(j, p->variables) step.x[j] += share * more.x[j];
    FOR(i, p->rows) step.s[i] += share * more.s[i], step.z[i] += share * more.z[i];
}

// The most that a residual, by variable, takes off the safe bound.
static Lanes loss_of(const Program *p, const Lanes *residual) {
    Lanes loss = {0};
    FOR(j, p->variables) loss += magnitude(residual[j]) * (p->upper[j] - p->lower[j]);
    return loss;
}

// By generalised conjugate residuals, so that a poor factor cannot add to the error.
static void refine_step(Newton *newton, Refinement *refinement, Lanes harmless) {
    const Program *p = &newton->layout->program;
    Lanes *error = refinement->error;
    left_sides(newton, newton->step, error);
    FOR(j, p->variables) error[j] = -newton->dual_residual[j] - error[j];
    FOR(i, p->equations) error[p->variables + i] = newton->primal_residual[i] - error[p->variables + i];
    FOR(round, MOST_REFINEMENTS) {
        Mask harmful = loss_of(p, error) > harmless;
        if (!any(harmful)) return;

        Correction *more = refinement->corrections + round;
        find_correction(newton, error, more->step);
        left_sides(newton, more->step, more->change);
        for (Correction *earlier = refinement->corrections; earlier < more; earlier++) {
            Lanes overlap = best_share(p, *earlier, more->change);
            FOR(k, p->variables + p->equations) more->change[k] -= overlap * earlier->change[k];
            add_step(p, more->step, -overlap, earlier->step);
        }
        Lanes share = pick(harmful, best_share(p, *more, error), all(0));
        FOR(k, p->variables + p->equations) error[k] -= share * more->change[k];
        add_step(p, newton->step, share, more->step);
    }
}
