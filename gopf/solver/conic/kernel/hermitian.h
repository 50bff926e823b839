// Small dense Hermitian matrices. A vector holds one as the real square of `cones.hermitian`.
#pragma once

#include "lanes.h"

#define ROOT_HALF 0.70710678118654752440

typedef struct {
    Lanes re, im;
} Complex;

// Room for four `Dense` matrices.
#define WORK_SIZE(n) (4 * (n) * ((n) + PACK))

// Calls `function(order, work, ...)`. Most matrices are tiny, and for a constant order the compiler
// unrolls the loops and keeps `work` in registers.
#define BY_ORDER(function, order, work, ...)                   \
    ((order) == 2   ? ({                                       \
         Complex own_work[WORK_SIZE(2)];                       \
         function(2, own_work, __VA_ARGS__);                   \
     })                                                        \
     : (order) == 3 ? function(3, work, __VA_ARGS__)           \
     : (order) == 4 ? function(4, work, __VA_ARGS__)           \
                    : function(order, work, __VA_ARGS__))

INLINE Complex conjugate(Complex a) { return (Complex){a.re, -a.im}; }

INLINE Complex scaled(Complex a, Lanes factor) { return (Complex){a.re * factor, a.im * factor}; }

// `sum + a b`.
INLINE Complex plus_product(Complex sum, Complex a, Complex b) {
    return (Complex){sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}

INLINE void unpack(int n, const Lanes *square, Complex *matrix) {
    FOR(i, n) {
        matrix[i * n + i] = (Complex){square[i * n + i], all(0)};
        FOR(j, i) {
            matrix[j * n + i] = (Complex){ROOT_HALF * square[j * n + i], ROOT_HALF * square[i * n + j]};
            matrix[i * n + j] = conjugate(matrix[j * n + i]);
        }
    }
}

// Stores entry `(i, j)` of a Hermitian matrix, for `i ≤ j`.
INLINE void pack_entry(int n, Lanes *square, int i, int j, Complex entry) {
    square[j * n + i] = 2 * ROOT_HALF * entry.im;
    square[i * n + j] = i == j ? entry.re : 2 * ROOT_HALF * entry.re;
}

// Overwrites the lower triangle with Cholesky's factor, whose diagonal it inverts. Returns the
// lanes in which the matrix is positive definite.
INLINE Mask cholesky(int n, Complex *a) {
    Mask definite = all(0) == 0;
    FOR(j, n) for (int i = j; i < n; i++) {
        Complex sum = {0};
        FOR(k, j) sum = plus_product(sum, a[i * n + k], conjugate(a[j * n + k]));
        Complex rest = {a[i * n + j].re - sum.re, a[i * n + j].im - sum.im};
        if (i == j) definite &= rest.re > 0;
        a[i * n + j] = i == j ? (Complex){1 / root(rest.re), all(0)} : scaled(rest, a[j * n + j].re);
    }
    return definite;
}

// Whether `S + step · dS` is positive definite.
INLINE Mask stays_inside(int n, Complex *work, const Lanes *s, const Lanes *ds, Lanes step) {
    if (n == 2) {
        Lanes a = s[0] + step * ds[0], re = s[1] + step * ds[1], im = s[2] + step * ds[2];
        return (a > 0) & (2 * a * (s[3] + step * ds[3]) > re * re + im * im);
    }
    FOR(i, n) FOR(j, i + 1) {
        Lanes re = s[j * n + i] + step * ds[j * n + i], im = s[i * n + j] + step * ds[i * n + j];
        work[i * n + j] = i == j ? (Complex){re, all(0)} : (Complex){ROOT_HALF * re, ROOT_HALF * im};
    }
    return cholesky(n, work);
}

INLINE void invert(int n, Complex *work, const Lanes *s, Lanes *inverse) {
    Complex *l = work;
    unpack(n, s, l);
    cholesky(n, l);
    FOR(j, n) for (int i = j + 1; i < n; i++) {
        Complex sum = {0};
        for (int k = j; k < i; k++) sum = plus_product(sum, l[i * n + k], l[k * n + j]);
        l[i * n + j] = scaled(sum, -l[i * n + i].re);
    }
    FOR(j, n) FOR(i, j + 1) {
        Complex sum = {0};
        for (int k = j; k < n; k++) sum = plus_product(sum, conjugate(l[k * n + i]), l[k * n + j]);
        pack_entry(n, inverse, i, j, sum);
    }
}

// A `Dense` matrix of order `n` has its columns one after another: the real parts of one, then its
// imaginary parts, each padded to whole vectors.
typedef Lanes *Dense;

#define DENSE_SIZE(n) (2 * (n) * padded(n))
#define RE(matrix, i, j) (matrix)[2 * (j) * padded(n) + (i)]
#define IM(matrix, i, j) (matrix)[(2 * (j) + 1) * padded(n) + (i)]

// Where the upper triangle of a `Dense` matrix has what the real square has at `(i, j)`.
INLINE int cell_of_entry(int n, int i, int j) {
    return i <= j ? 2 * j * padded(n) + i : (2 * i + 1) * padded(n) + j;
}

INLINE void to_dense(int n, const Lanes *square, Dense matrix) {
    FOR(j, n) {
        RE(matrix, j, j) = square[j * n + j], IM(matrix, j, j) = all(0);
        FOR(i, j) {
            RE(matrix, i, j) = RE(matrix, j, i) = ROOT_HALF * square[i * n + j];
            IM(matrix, j, i) = -(IM(matrix, i, j) = ROOT_HALF * square[j * n + i]);
        }
        for (int i = n; i < padded(n); i++) RE(matrix, i, j) = IM(matrix, i, j) = all(0);
    }
}

// `out = A B`, where the Hermitian `B` is a real square.
INLINE void multiply(int n, Dense a, const Lanes *b, Dense out) {
    FOR(j, n) for (int i = 0; i < n; i += PACK) {
        Wide re = {0}, im = {0}, re_too = {0}, im_too = {0};
#define ADD(k, x, y)                                                                  \
    re += WIDE(&RE(a, i, k), 0) * spread(x), re_too -= WIDE(&IM(a, i, k), 0) * spread(y), \
    im += WIDE(&IM(a, i, k), 0) * spread(x), im_too += WIDE(&RE(a, i, k), 0) * spread(y)
        FOR(k, j) ADD(k, b[k * n + j], b[j * n + k]);
        for (int k = j + 1; k < n; k++) ADD(k, b[j * n + k], -b[k * n + j]);
#undef ADD
        Wide diagonal = spread(b[j * n + j]);
        WIDE(&RE(out, i, j), 0) = ROOT_HALF * (re + re_too) + WIDE(&RE(a, i, j), 0) * diagonal;
        WIDE(&IM(out, i, j), 0) = ROOT_HALF * (im + im_too) + WIDE(&IM(a, i, j), 0) * diagonal;
    }
}

// The Hermitian part of `A B C`. `out` may be one of the three.
INLINE void sandwich(int n, Complex *work, const Lanes *a, const Lanes *b, const Lanes *c,
                     Lanes *out) {
    Dense one = (Dense)work, other = one + DENSE_SIZE(n);
    to_dense(n, a, one);
    multiply(n, one, b, other);
    multiply(n, other, c, one);
    FOR(j, n) {
        out[j * n + j] = RE(one, j, j);
        FOR(i, j) {
            out[i * n + j] = ROOT_HALF * (RE(one, i, j) + RE(one, j, i));
            out[j * n + i] = ROOT_HALF * (IM(one, i, j) - IM(one, j, i));
        }
    }
}

// An arrow is a Hermitian matrix `2 (e gᴴ + g eᴴ)`, where `e` is 1 at `hub` and otherwise 0. This is
// one entry of `g`. However many it has, the arrow takes the work of one entry in a sandwich.
typedef struct {
    int hub, other;
    double re, im;
} Arrow;

// For the matrix whose real square has only `value`, at `(i, j)`. The hub is one of the two.
static Arrow arrow_of_entry(int i, int j, double value, int hub) {
    int other = i + j - hub;
    if (i == j) return (Arrow){hub, other, value / 4, 0};
    value *= ROOT_HALF / 2;
    return i < j ? (Arrow){hub, other, value, 0} : (Arrow){hub, other, 0, other < hub ? value : -value};
}

// The upper triangle of the Hermitian part of `Z M Y`, where `M` is a sum of arrows. `products` has
// room for two columns.
INLINE void sandwich_arrows(int n, Dense z, Dense y, const Arrow *arrow, const Arrow *end,
                            Dense products, Dense out) {
#define AT(part, matrix, j) WIDE(&part(matrix, i, j), 0)
    for (int is_first = 1; arrow < end; is_first = 0) {
        const Arrow *first = arrow;
        int hub = first->hub;
        for (int i = 0; i < n; i += PACK) {  // `Z g` and `Y g`.
            Wide z_re = {0}, z_im = {0}, y_re = {0}, y_im = {0};
            for (arrow = first; arrow < end && arrow->hub == hub; arrow++) {
                int k = arrow->other;
                z_re += AT(RE, z, k) * arrow->re - AT(IM, z, k) * arrow->im;
                z_im += AT(RE, z, k) * arrow->im + AT(IM, z, k) * arrow->re;
                y_re += AT(RE, y, k) * arrow->re - AT(IM, y, k) * arrow->im;
                y_im += AT(RE, y, k) * arrow->im + AT(IM, y, k) * arrow->re;
            }
            AT(RE, products, 0) = z_re, AT(IM, products, 0) = z_im;
            AT(RE, products, 1) = y_re, AT(IM, products, 1) = y_im;
        }
        for (int i = 0; i < n; i += PACK) for (int j = i; j < n; j++) {
            Wide re = {0}, im = {0};
            if (!is_first) re = AT(RE, out, j), im = AT(IM, out, j);
#define ADD(a, k, b, l)                                                                   \
    re += AT(RE, a, k) * spread(RE(b, j, l)), re += AT(IM, a, k) * spread(IM(b, j, l)),   \
    im += AT(IM, a, k) * spread(RE(b, j, l)), im -= AT(RE, a, k) * spread(IM(b, j, l))
            ADD(z, hub, products, 1), ADD(products, 1, z, hub);
            ADD(y, hub, products, 0), ADD(products, 0, y, hub);
#undef ADD
            AT(RE, out, j) = re, AT(IM, out, j) = im;
        }
    }
#undef AT
}
