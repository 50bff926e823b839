// Where the solves begin: inside the cones and on the central path, but not yet feasible.
#pragma once

#include "newton.h"

// The rows are scaled so that their largest coefficient is about 1. From the middle of the box, each
// gets a wide slack. From a guess, each gets its own slack and a margin, which keeps the iterate near
// a thin feasible set and saves about a third of the iterations.
#define COLD_SLACK 10
#define COLD_MU 10
#define LEAST_MARGIN 1e-2
#define MU_PER_MARGIN 5

// Without an interior the multipliers end up large, and they shrink far more readily than they grow.
#define THIN_MARGIN 3e-2
#define THIN_MU_PER_MARGIN 30

typedef struct {
    double *x, *s, *z;
} Start;

// Sets the slacks for a guess, and returns the margin that they need to be well inside the cones.
static double slacks_at_guess(Newton *newton, double least_margin) {
    const Program *p = &newton->layout->program;
    double margin = least_margin;
    for (; margin < COLD_SLACK; margin *= 3) {
        for (int i = p->equations; i < p->rows; i++) {
            newton->at.s[i] = all(COLD_SLACK * p->identity[i]);
            Lanes slack = p->b[i] - row_times(p, i, newton->at.x) + margin / 2 * p->identity[i];
            newton->step.s[i] = slack - newton->at.s[i];
        }
        if (longest_step(&newton->products, newton->at.s, newton->step.s, all(1))[0] == 1) break;
    }
    for (int i = p->equations; margin < COLD_SLACK && i < p->rows; i++)
        newton->at.s[i] += newton->step.s[i] + margin / 2 * p->identity[i];
    return margin;
}

// `guess` may be NULL.
static void find_start(Newton *newton, const double *guess, int thin, Start start) {
    const Program *p = &newton->layout->program;
    Iterate at = newton->at;
    FOR(j, p->variables) at.x[j] = all(guess ? guess[newton->layout->given_variable[j]] : (p->lower[j] + p->upper[j]) / 2);
    FOR(i, p->rows) at.s[i] = all(COLD_SLACK * p->identity[i]);
    double mu = !guess ? COLD_MU
                : thin ? THIN_MU_PER_MARGIN * slacks_at_guess(newton, THIN_MARGIN)
                       : MU_PER_MARGIN * slacks_at_guess(newton, LEAST_MARGIN);

    for (int i = p->equations; i < p->scalars; i++) at.z[i] = 1 / at.s[i];
    EACH_MATRIX(m, newton->layout) invert_matrix(m, newton->products.work[0], at.s, at.z);
    FOR(j, p->variables) start.x[j] = at.x[j][0];
    FOR(i, p->rows) start.s[i] = at.s[i][0], start.z[i] = mu * at.z[i][0];
}
