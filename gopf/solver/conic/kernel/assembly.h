// The matrix of Newton's equations, front by front: each eliminated cone adds its `Aᵀ H A`.
#pragma once

#include "factor.h"
#include "layout.h"

// These are added to the diagonal, for free variables and for equations that repeat each other.
#define VARIABLE_DAMPING 5e-9
#define EQUATION_DAMPING 1e-14

// An equation that no variable gives a pivot acts as a penalty, with the inverse of this for weight.
#define DAMPING_AS_PIVOT 1e-12

// What one part of a team needs for the largest cone.
typedef struct {
    Complex *work;
    Lanes *hessian;
    Wide *products;
} Bench;

typedef struct {
    const Layout *layout;
    const Lanes *s, *z;
    Lanes *inverse;  // Of `s`, cone by cone. Assembling fills it in.
    Bench benches[MOST_PARTS];
} Assembly;

static Bench new_bench(Arena *arena, const Layout *layout) {
    size_t rows = padded(layout->most_rows);
    return (Bench){(Complex *)take_block(arena, sizeof(Complex) * WORK_SIZE(layout->largest_order)),
                   TAKE(arena, Lanes, rows * (rows + PACK)), TAKE(arena, Wide, rows)};
}

INLINE void add_scalar_row(const Assembly *assembly, int i, Open open) {
    const Program *p = &assembly->layout->program;
    const int *row = assembly->layout->row;
    Lanes ratio = assembly->z[i] * (assembly->inverse[i] = 1 / assembly->s[i]);
    EACH_ENTRY(k, p, i) {
        Lanes weight = ratio * p->value[k], *target = open.column[row[k]];
        for (int l = k; l < p->start[i + 1]; l++) target[row[l]] += weight * p->value[l];
    }
}

INLINE void add_second_order(const Matrix *m, const Lanes *z, const Lanes *y, Open open) {
    FOR(j, m->columns) {
        Lanes column[4], *target = open.column[m->row[j]];
        FOR(k, 4) column[k] = all(m->value[4 * j + k]);
        small_sandwich(z, column, y, column);
        for (int i = j; i < m->columns; i++) target[m->row[i]] += TRACE(m->value + 4 * i, column);
    }
}

// Leaves in `products` the entries of `H A` for `PACK` columns of `A` side by side.
INLINE void multiply_columns(const Matrix *m, const Bench *bench, int first, int wides) {
    enum { AT_ONCE = 4 };
    Wide *products = bench->products;
    FOR(j, PACK) {
        int start = m->start[first + j < m->columns ? first + j : m->columns];
        int end = first + j < m->columns ? m->start[first + j + 1] : start, w = 0;
#define SUM(count)                                                                                     \
    for (; w + count <= wides; w += count) {                                                           \
        Wide sum[count] = {0};                                                                         \
        for (int k = start; k < end; k++) FOR(a, count)                                                \
            sum[a] += m->value[k] * WIDE(bench->hessian, ((size_t)m->cell[k] * (wides + 1) + w + a) * PACK); \
        FOR(a, count) products[(w + a) * PACK + j] = sum[a];                                           \
    }
        SUM(AT_ONCE) SUM(2) SUM(1)
#undef SUM
    }
    FOR(w, wides) transpose(products + w * PACK);
}

static void add_matrix(const Matrix *m, const Bench *bench, const Lanes *z, const Lanes *y, Open open) {
    int wides = padded(rows_of_matrix(m->order, m->is_real)) / PACK;
    BY_KIND(m, hessian, bench->work, z, y, (wides + 1) * PACK, bench->hessian);
    for (int first = 0; first < m->columns; first += PACK) {
        multiply_columns(m, bench, first, wides);
        const int *row = m->row + first, count = m->columns - first < PACK ? m->columns - first : PACK;
        int is_run = count == PACK && row[PACK - 1] - row[0] == PACK - 1;
        for (int j = 0, k = 0; j < first + count; j++) {
            Wide sum = {0};
            do sum += m->value[k] * bench->products[m->cell[k]];
            while (++k < m->start[j + 1]);
            Lanes *target = open.column[m->row[j]];
            if (j <= first && is_run)
                WIDE(target, row[0]) += sum;
            else if (j <= first && count == PACK)
                FOR(i, PACK) target[row[i]] += ((Lanes *)&sum)[i];
            else
                for (int i = j > first ? j - first : 0; i < count; i++) target[row[i]] += ((Lanes *)&sum)[i];
        }
    }
}

// An `Assemble`, for an `Assembly`.
static void assemble_front(const void *terms, int front, Open open, int part) {
    const Assembly *assembly = terms;
    const Layout *layout = assembly->layout;
    const Program *p = &layout->program;
    const Share *own = layout->shares + front;
    FOR(j, open.front->width) {
        int i = layout->unknown_at[open.front->rows[j]] - p->variables;
        open.column[j][j] = all(i < 0 ? VARIABLE_DAMPING : -EQUATION_DAMPING);
        if (i >= 0 && layout->lacks_pivot[layout->given_row[i]]) open.column[j][j] = all(-DAMPING_AS_PIVOT);
        if (i < p->equations) continue;
        assembly->inverse[i] = 1 / assembly->s[i];
        open.column[j][j] = -assembly->s[i] / assembly->z[i];
    }
    for (const Link *link = layout->links + own[0].link; link < layout->links + own[1].link; link++)
        open.column[link->column][link->row] += link->value;
    for (int i = own[0].scalar; i < own[1].scalar; i++) add_scalar_row(assembly, i, open);
    for (const Matrix *m = layout->matrices + own[0].matrix; m < layout->matrices + own[1].matrix; m++) {
        const Lanes *z = assembly->z + m->first_row, *y = assembly->inverse + m->first_row;
        invert_matrix(m, assembly->benches[part].work, assembly->s, assembly->inverse);
        if (is_second_order(m))
            add_second_order(m, z, y, open);
        else
            add_matrix(m, assembly->benches + part, z, y, open);
    }
    FOR(j, open.front->height) open.size[j] = magnitude(open.column[j][j]);
}
