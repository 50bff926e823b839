// Newton's steps towards the central path, in the direction of Helmberg, Kojima and Monteiro.
//
// With `H ds` the Hermitian part of `Z dS S⁻¹`, a step solves
//     A dx + ds = b − A x − s,    Aᵀ dz = −q − Aᵀ z,    dz + H ds = aim.
#pragma once

#include "products.h"
#include "substitution.h"

// These are added to the diagonal, for free variables and for equations that repeat each other.
// Their product must not be far below the precision of a double, or elimination cancels them out.
#define VARIABLE_DAMPING 5e-8
#define EQUATION_DAMPING 2e-9

// Each variable is damped by this share of its diagonal too, which outweighs the factor's rounding.
#define ABOVE_ROUNDING 1.5e-15

// A kept row is damped by this share of what its variables will add to its pivot, as well.
#define CANCELLATION 1e-14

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
    return (Newton){
        .layout = layout,
        .at = new_iterate(arena, p),
        .step = new_iterate(arena, p),
        .barrier = barrier,
        .q = TAKE(arena, Lanes, p->variables),
        .primal_residual = TAKE(arena, Lanes, p->rows),
        .dual_residual = TAKE(arena, Lanes, p->variables),
        .inverse = TAKE(arena, Lanes, p->rows),
        .aim = TAKE(arena, Lanes, p->rows),
        .unknowns = TAKE(arena, Lanes, layout->factor.size),
        .factor = new_factor(arena, &layout->factor, team, halt),
        .products = new_products(arena, layout, team),
    };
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

// Adds the cone's `Aᵀ H A` to the matrix.
INLINE void add_matrix(int n, Complex *work, const Newton *newton, const Matrix *m) {
    Lanes *inverse = newton->inverse + m->first_row;
    invert(n, work, newton->at.s + m->first_row, inverse);
    Dense z = (Dense)work, y = z + DENSE_SIZE(n), column = y + DENSE_SIZE(n);
    to_dense(n, newton->at.z + m->first_row, z);
    to_dense(n, inverse, y);
    FOR(j, m->columns) {
        const Arrow *first = m->arrows + m->start[j], *end = m->arrows + m->start[j + 1];
        sandwich_arrows(n, z, y, first, end, column + DENSE_SIZE(n), column);
        Lanes *target = column_at(&newton->factor, newton->factor.desks + m->part, m->places.column[j]);
        const int *row = m->places.row[j];
        for (int i = j, k = m->start[j]; i < m->columns; i++) {
            Lanes sum = target[row[i]];
            do sum += m->value[k] * column[m->cell[k]];
            while (++k < m->start[i + 1]);
            target[row[i]] = sum;
        }
    }
}

static void add_matrices(const void *task, int part) {
    const Newton *newton = task;
    EACH_MATRIX(m, newton->layout)
        if (m->part == part && !*newton->factor.halt)
            BY_ORDER(add_matrix, m->order, newton->products.work[part], newton, m);
}

static void factorise_newton(Newton *newton) {
    const Layout *layout = newton->layout;
    const Program *p = &layout->program;
    const int *target = layout->scalar_target;
    Lanes *factor = newton->factor.entries, *s = newton->at.s, *z = newton->at.z;
    share(newton->factor.team, clear_entries, &newton->factor);
    FOR(j, p->variables) factor[layout->factor.diagonal[layout->factor.position[j]]] = all(VARIABLE_DAMPING);
    for (int i = p->equations; i < p->scalars; i++) newton->inverse[i] = 1 / s[i];
    for (int i = p->kept; i < p->scalars; i++) EACH_ENTRY(k, p, i) {
        Lanes weight = z[i] * newton->inverse[i] * p->value[k];
        for (int l = k; l < p->start[i + 1]; l++) factor[*target++] += weight * p->value[l];
    }
    share(newton->factor.team, add_matrices, newton);
    share(newton->factor.team, collect_entries, &newton->factor);
    FOR(j, p->variables) factor[layout->factor.diagonal[layout->factor.position[j]]] *= 1 + ABOVE_ROUNDING;
    FOR(i, p->kept) {
        Lanes ease = i < p->equations ? all(EQUATION_DAMPING) : s[i] / z[i];
        EACH_ENTRY(k, p, i) {
            Lanes own = factor[layout->factor.diagonal[layout->factor.position[p->column[k]]]];
            ease += CANCELLATION * p->value[k] * p->value[k] / own;
            factor[layout->kept_target[k]] = all(p->value[k]);
        }
        factor[layout->factor.diagonal[layout->factor.position[p->variables + i]]] = -ease;
    }
    factorise(&newton->factor);
}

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

// The step for the present `aim`.
static void find_step(Newton *newton) {
    const Layout *layout = newton->layout;
    const Program *p = &layout->program;
    const int *at = layout->factor.position;
    Lanes *y = newton->unknowns, *aim = newton->aim, *residual = newton->primal_residual;
    Iterate now = newton->at, step = newton->step;

    times_inverse(newton, p->kept, now.z, residual, step.z);
    FOR(j, p->variables) step.x[j] = -newton->dual_residual[j];
    add_rows(&newton->products, p->kept, step.z, aim, step.x);
    FOR(j, p->variables) y[at[j]] = step.x[j];
    FOR(i, p->kept)
        y[at[p->variables + i]] = residual[i] - (i < p->equations ? all(0) : aim[i] * now.s[i] / now.z[i]);
    solve_factored(&newton->factor, y);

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
