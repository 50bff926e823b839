// Small dense Hermitian matrices. A vector holds one as the real square of `cones.hermitian`.
#pragma once

#include "lanes.h"

#define ROOT_HALF 0.70710678118654752440

typedef struct {
    Lanes re, im;
} Complex;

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
    square[i * n + j] = (i == j ? 1 : 2 * ROOT_HALF) * entry.re;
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

// Where a row of `hessian` has what the real square has at `(i, j)`: column by column of the upper
// triangle, its real parts and then its imaginary ones.
INLINE int cell_of_entry(int i, int j) { return i <= j ? j * j + i : i * i + i + 1 + j; }

// The matrix of the map from `M` to the Hermitian part of `Z M Y`, with its rows `stride` apart.
// Both sides count entries by cell, and the caller scales those off the diagonal by √2, and those on
// it by 1, to get the map between real squares. A row may spill into the padding after it.
INLINE void hessian(int n, Complex *work, const Lanes *z_square, const Lanes *y_square, int stride, Lanes *out) {
    Dense z = (Dense)work, y = z + DENSE_SIZE(n);
    to_dense(n, z_square, z);
    to_dense(n, y_square, y);
    FOR(l, n) FOR(k, l + 1) {
        Lanes *of_re = out + (size_t)cell_of_entry(k, l) * stride, *of_im = out + (size_t)cell_of_entry(l, k) * stride;
        FOR(j, n) for (int i = j - j % PACK; i >= 0; i -= PACK) {
            // `one` is for an `M` with a lone 1 at `(k, l)`, and `other` for its mirror image.
            Wide one_re = {0}, one_im = {0}, other_re = {0}, other_im = {0};
#define ADD(sum, a, k, b, l)                                                                          \
    sum##_re += WIDE(&RE(a, i, k), 0) * spread(RE(b, j, l)), sum##_re += WIDE(&IM(a, i, k), 0) * spread(IM(b, j, l)), \
    sum##_im += WIDE(&IM(a, i, k), 0) * spread(RE(b, j, l)), sum##_im -= WIDE(&RE(a, i, k), 0) * spread(IM(b, j, l))
            ADD(one, z, k, y, l), ADD(one, y, k, z, l);
            ADD(other, z, l, y, k), ADD(other, y, l, z, k);
#undef ADD
            int re = j * j + i, im = re + j + 1;
            if (k < l) WIDE(of_im, re) = (other_im - one_im) / 4;
            if (k < l && (PACK > 1 || i < j)) WIDE(of_im, im) = (one_re - other_re) / 4;
            WIDE(of_re, re) = (one_re + other_re) / 4;
            if (PACK > 1 || i < j) WIDE(of_re, im) = (one_im + other_im) / 4;
        }
    }
}
