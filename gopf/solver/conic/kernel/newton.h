// Newton's steps towards the central path, in the direction of Helmberg, Kojima and Monteiro.
//
// With `H ds` the Hermitian part of `Z dS S⁻¹`, a step solves
//     A dx + ds = b − A x − s,    Aᵀ dz = −q − Aᵀ z,    dz + H ds = aim.
#pragma once

#include "assembly.h"
#include "products.h"
#include "substitution.h"

typedef struct {
    Lanes *x, *s, *z;
} Iterate;

typedef struct {
    const Layout *layout;
    Iterate at, step;
    double barrier;  // The sum of the cones' orders.
    Lanes *q, *primal_residual, *dual_residual;
    Lanes *inverse;  // Of `s`, cone by cone.
    Lanes *aim, *unknowns;
    Assembly assembly;
    Factor factor;
    Products products;
} Newton;

static Iterate new_iterate(Arena *arena, const Program *p) {
    return (Iterate){TAKE(arena, Lanes, p->variables), TAKE(arena, Lanes, p->rows),
                     TAKE(arena, Lanes, p->rows)};
}

static Newton new_newton(Arena *arena, const Layout *layout, Team *team, const volatile int *halt) {
    const Program *p = &layout->program;
    double barrier = 0;
    FOR(i, p->rows) barrier += p->identity[i];
    Newton newton = {
        .layout = layout,
        .at = new_iterate(arena, p),
        .step = new_iterate(arena, p),
        .barrier = barrier,
        .q = TAKE(arena, Lanes, p->variables),
        .primal_residual = TAKE(arena, Lanes, p->rows),
        .dual_residual = TAKE(arena, Lanes, p->variables),
        .inverse = TAKE(arena, Lanes, p->rows),
        .aim = TAKE(arena, Lanes, p->rows),
        .unknowns = TAKE(arena, Lanes, layout->fronts.size),
        .factor = new_factor(arena, &layout->fronts, team, halt),
        .products = new_products(arena, layout, team),
    };
    newton.assembly = (Assembly){.layout = layout, .s = newton.at.s, .z = newton.at.z, .inverse = newton.inverse};
    FOR(part, layout->fronts.parts) newton.assembly.benches[part] = new_bench(arena, layout);
    return newton;
}

#define EACH_MATRIX(m, layout) \
    for (const Matrix *m = (layout)->matrices; m < (layout)->matrices + (layout)->program.matrices; m++)

static void find_residuals(Newton *newton) {
    const Program *p = &newton->layout->program;
    Iterate at = newton->at;
    FOR(j, p->variables) newton->dual_residual[j] = newton->q[j];
    add_rows(&newton->products, 0, at.z, NULL, newton->dual_residual);
    FOR(i, p->rows) newton->primal_residual[i] = p->b[i] - at.s[i];
    subtract_rows(&newton->products, 0, newton->primal_residual, at.x, newton->primal_residual);
}

static Lanes largest_miss(const Newton *newton) {
    Lanes miss = {0};
    FOR(i, newton->layout->program.rows) miss = most(miss, magnitude(newton->primal_residual[i]));
    return miss;
}

// The steps that follow leave this share of what the point still has to make up.
static void keep_share_of_miss(Newton *newton, Lanes share) {
    FOR(i, newton->layout->program.rows) newton->primal_residual[i] *= 1 - share;
}

static Lanes complementarity(const Program *p, Iterate at) {
    Lanes sum = {0};
    for (int i = p->equations; i < p->rows; i++) sum += at.s[i] * at.z[i];
    return sum;
}

static Lanes complementarity_after(const Newton *newton, Lanes primal, Lanes dual) {
    const Program *p = &newton->layout->program;
    Iterate at = newton->at, step = newton->step;
    Lanes sum = {0};
    for (int i = p->equations; i < p->rows; i++)
        sum += (at.s[i] + primal * step.s[i]) * (at.z[i] + dual * step.z[i]);
    return sum;
}

static void factorise_newton(Newton *newton) { factorise(&newton->factor, assemble_front, &newton->assembly); }

// `out = left · middle · S⁻¹` in each cone from the row `first` on.
static void times_inverse(Newton *newton, int first, const Lanes *left, const Lanes *middle,
                          Lanes *out) {
    multiply_cones(&newton->products, first, left, middle, newton->inverse, out);
}

static void aim_at_optimum(Newton *newton) {
    FOR(i, newton->layout->program.rows) newton->aim[i] = -newton->at.z[i];
}

// At the point of the central path with this gap, given a share of the last step's square.
static void aim_at_path(Newton *newton, Lanes gap, Lanes share) {
    const Program *p = &newton->layout->program;
    Lanes *aim = newton->aim, mu = gap / newton->barrier;
    times_inverse(newton, p->equations, newton->step.z, newton->step.s, aim);
    for (int i = p->equations; i < p->rows; i++)
        aim[i] = mu * newton->inverse[i] - newton->at.z[i] - share * aim[i];
}

// Solves for `unknowns` in place.
static void solve_newton(Newton *newton) {
    const Program *p = &newton->layout->program;
    const int *at = newton->layout->fronts.position;
    Lanes *y = newton->unknowns;
    FOR(i, p->equations) if (is_stiffened(p, i)) {
        Lanes pull = STIFFNESS * y[at[p->variables + i]];
        EACH_ENTRY(k, p, i) y[at[p->column[k]]] += p->value[k] * pull;
    }
    solve_factored(&newton->factor, y);
}

// The step for the present `aim`.
static void find_step(Newton *newton) {
    const Layout *layout = newton->layout;
    const Program *p = &layout->program;
    const int *at = layout->fronts.position;
    Lanes *y = newton->unknowns, *aim = newton->aim, *residual = newton->primal_residual;
    Iterate now = newton->at, step = newton->step;

    times_inverse(newton, p->kept, now.z, residual, step.z);
    FOR(j, p->variables) step.x[j] = -newton->dual_residual[j];
    add_rows(&newton->products, p->kept, step.z, aim, step.x);
    FOR(j, p->variables) y[at[j]] = step.x[j];
    FOR(i, p->kept) y[at[p->variables + i]] = residual[i];
    for (int i = p->equations; i < p->kept; i++) y[at[p->variables + i]] -= aim[i] * now.s[i] / now.z[i];
    solve_newton(newton);

    FOR(j, p->variables) step.x[j] = y[at[j]];
    FOR(i, p->kept) step.z[i] = y[at[p->variables + i]];
    subtract_rows(&newton->products, p->equations, residual, step.x, step.s);
    times_inverse(newton, p->kept, now.z, step.s, step.z);
    for (int i = p->kept; i < p->rows; i++) step.z[i] = aim[i] - step.z[i];
}

static void take_step(Newton *newton, Lanes primal, Lanes dual) {
    const Program *p = &newton->layout->program;
    Iterate at = newton->at, step = newton->step;
    FOR(j, p->variables) at.x[j] += primal * step.x[j];
    FOR(i, p->rows) at.s[i] += primal * step.s[i], at.z[i] += dual * step.z[i];
}
