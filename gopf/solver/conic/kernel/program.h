// A cone program: minimise `q x`, with `A x + s = b` and `s` in the cones.
#pragma once

#include "lanes.h"

// Mirrored in library.py. The rows are equations, then inequalities, then matrices:
// first so many Hermitian ones, and then real ones.
// The first `kept` rows keep their multipliers among Newton's unknowns, and the last `dense` of
// those are so long that they are eliminated last.
typedef struct {
    int variables, rows, equations, kept, dense, scalars, matrices, hermitians;
    const int *orders;
    const int *start, *column;  // `A` by rows, each with its columns in order.
    const double *value, *b;
    const double *identity;       // Of the cones, and 0 for an equation.
    const double *lower, *upper;  // Not constraints: they only serve to judge multipliers.
} Program;

#define LARGEST_ORDER 200  // Beyond this, a cone's block has more entries than an `int` counts.

#define EACH_ENTRY(k, p, row) for (int k = (p)->start[row]; k < (p)->start[(row) + 1]; k++)

INLINE Lanes row_times(const Program *p, int row, const Lanes *x) {
    Lanes sum = {0};
    EACH_ENTRY(k, p, row) sum += p->value[k] * x[p->column[k]];
    return sum;
}

// `out += factor · A[row]`.
INLINE void add_row(const Program *p, int row, Lanes factor, Lanes *out) {
    EACH_ENTRY(k, p, row) out[p->column[k]] += p->value[k] * factor;
}
