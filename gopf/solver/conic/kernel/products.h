// Products with the program's rows and within its cones, which a team shares.
#pragma once

#include "layout.h"

#define ROWS_DEALT 512
#define CONES_DEALT 16
#define BISECTIONS 6

typedef struct {
    const Layout *layout;
    Team *team;
    Complex *work[MOST_PARTS];
    Lanes *sums[MOST_PARTS];  // By variable. The first part needs none.
} Products;

static Products new_products(Arena *arena, const Layout *layout, Team *team) {
    Products products = {.layout = layout, .team = team};
    FOR(part, layout->fronts.parts) {
        products.work[part] = (Complex *)take_block(arena, sizeof(Complex) * WORK_SIZE(layout->largest_order));
        products.sums[part] = TAKE(arena, Lanes, part ? layout->program.variables : 0);
    }
    return products;
}

// The operands of any of them. It is for the rows from `first` to `end`.
typedef struct {
    const Products *by;
    int first, end;
    const Lanes *a, *b, *c;
    Lanes *out;
} Operands;

#define EACH_ROW(i, o, part) EACH_DEALT(i, (o)->first, (o)->end, ROWS_DEALT, part, (o)->by->team)
#define EACH_CONE(k, o, part) \
    EACH_DEALT(k, 0, (o)->by->layout->program.matrices, CONES_DEALT, part, (o)->by->team)

static void subtract_rows_in_part(const void *task, int part) {
    const Operands *o = task;
    const Program p = o->by->layout->program;
    const Lanes *from = o->a, *x = o->b;
    Lanes *out = o->out;
    EACH_ROW(i, o, part) out[i] = (from ? from[i] : all(0)) - row_times(&p, i, x);
}

// `out = from − A x`, from the row `first` on. `from` may be NULL, for 0.
static void subtract_rows(const Products *by, int first, const Lanes *from, const Lanes *x, Lanes *out) {
    share(by->team, subtract_rows_in_part, &(Operands){by, first, by->layout->program.rows, from, x, .out = out});
}

static void add_rows_in_part(const void *task, int part) {
    const Operands *o = task;
    const Program p = o->by->layout->program;
    const Lanes *z = o->a, *less = o->b;
    Lanes *sum = part ? o->by->sums[part] : o->out;
    if (part) FOR(j, p.variables) sum[j] = all(0);
    EACH_ROW(i, o, part) {
        Lanes factor = z[i];
        if (less) factor -= less[i];
        add_row(&p, i, factor, sum);
    }
}

// `out += Aᵀ (z − less)`, from the row `first` on. `less` may be NULL.
static void add_rows(const Products *by, int first, const Lanes *z, const Lanes *less, Lanes *out) {
    const Program *p = &by->layout->program;
    share(by->team, add_rows_in_part, &(Operands){by, first, p->rows, z, less, .out = out});
    for (int part = 1; part < by->team->parts; part++) FOR(j, p->variables) out[j] += by->sums[part][j];
}

static void multiply_cones_in_part(const void *task, int part) {
    const Operands *o = task;
    const Lanes *a = o->a, *b = o->b, *c = o->c;
    Lanes *out = o->out;
    EACH_ROW(i, o, part) out[i] = a[i] * b[i] * c[i];
    EACH_CONE(k, o, part) multiply_matrices(o->by->layout->matrices + k, o->by->work[part], a, b, c, out);
}

// The Hermitian part of `a b c` in each cone, from the row `first` on.
static void multiply_cones(const Products *by, int first, const Lanes *a, const Lanes *b, const Lanes *c,
                           Lanes *out) {
    share(by->team, multiply_cones_in_part, &(Operands){by, first, by->layout->program.scalars, a, b, c, out});
}

static Lanes longest_in_cone(const Matrix *m, Complex *work, const Lanes *v, const Lanes *dv, Lanes length) {
#define INSIDE(step) is_inside(m, work, v, dv, step)
    Lanes outside = length;
    Mask leaves = ~INSIDE(length) & (length > 0);
    if (!any(leaves)) return length;
    for (Mask left = leaves; any(left); left = ~INSIDE(length) & (length > 0)) {
        outside = pick(left, length, outside);
        length = pick(left, pick(length > 1e-6, length / 2, all(0)), length);
    }
    FOR(round, BISECTIONS) {
        Lanes middle = (length + outside) / 2;
        Mask inside = INSIDE(middle);
        length = pick(inside, middle, length), outside = pick(inside, outside, middle);
    }
    return length;
#undef INSIDE
}

static void longest_step_in_part(const void *task, int part) {
    const Operands *o = task;
    const Lanes *v = o->a, *dv = o->b;
    Lanes length = o->out[part];
    EACH_ROW(i, o, part) {
        Mask leaves = v[i] + length * dv[i] < 0;
        if (any(leaves)) length = pick(leaves, -v[i] / dv[i], length);
    }
    EACH_CONE(k, o, part) length = longest_in_cone(o->by->layout->matrices + k, o->by->work[part], v, dv, length);
    o->out[part] = length;
}

// Nearly the longest step from `v` along `dv` that stays in the cones, up to `length`.
static Lanes longest_step(const Products *by, const Lanes *v, const Lanes *dv, Lanes length) {
    const Program *p = &by->layout->program;
    Lanes each[MOST_PARTS];
    FOR(part, by->team->parts) each[part] = length;
    share(by->team, longest_step_in_part, &(Operands){by, p->equations, p->scalars, v, dv, .out = each});
    FOR(part, by->team->parts) length = least(each[part], length);
    return length;
}
