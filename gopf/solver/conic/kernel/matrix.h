// A semidefinite cone of any kind, and the operations of a step within it.
#pragma once

#include "second_order.h"
#include "symmetric.h"

// One cone's part of `A`, by the columns that it uses.
typedef struct {
    int order, is_real, first_row, columns;
    int *row;       // Of each column, in the front that the cone is added to.
    int *start;     // Of each column's entries.
    int *cell;      // Of each entry, as `hessian` counts them.
    double *value;  // Scaled for `hessian`. A second-order cone has instead all four for each column.
} Matrix;

INLINE int rows_of_matrix(int order, int is_real) { return is_real ? TRIANGLE(0, order) : order * order; }

INLINE int is_second_order(const Matrix *m) { return m->order == 2 && !m->is_real; }

// Room for two `Dense` matrices.
#define WORK_SIZE(n) (2 * (n) * ((n) + PACK))

// Calls the function for the matrix's kind, unless that is of second order. For the common orders
// the compiler unrolls its loops.
#define BY_KIND(m, function, work, ...)                                                          \
    ((m)->is_real ? ((m)->order == 5 ? real_##function(5, (Lanes *)(work), __VA_ARGS__)          \
                                     : real_##function((m)->order, (Lanes *)(work), __VA_ARGS__)) \
     : (m)->order == 3 ? function(3, work, __VA_ARGS__)                                          \
     : (m)->order == 4 ? function(4, work, __VA_ARGS__)                                          \
                       : function((m)->order, work, __VA_ARGS__))

// In these, each vector has all the rows of the program.

// Whether `v + step · dv` lies inside the cone.
static Mask is_inside(const Matrix *m, Complex *work, const Lanes *v, const Lanes *dv, Lanes step) {
    int i = m->first_row;
    if (is_second_order(m)) return small_stays_inside(v + i, dv + i, step);
    return BY_KIND(m, stays_inside, work, v + i, dv + i, step);
}

static void invert_matrix(const Matrix *m, Complex *work, const Lanes *s, Lanes *inverse) {
    int i = m->first_row;
    is_second_order(m) ? small_invert(s + i, inverse + i) : BY_KIND(m, invert, work, s + i, inverse + i);
}

// The Hermitian part of `A B C`. `out` may be one of the three.
INLINE void multiply_matrices(const Matrix *m, Complex *work, const Lanes *a, const Lanes *b, const Lanes *c,
                              Lanes *out) {
    int i = m->first_row;
    is_second_order(m) ? small_sandwich(a + i, b + i, c + i, out + i)
                       : BY_KIND(m, sandwich, work, a + i, b + i, c + i, out + i);
}
