// Small dense real symmetric matrices, with the operations that hermitian.h has for complex ones.
//
// A vector holds one as its upper triangle by columns, with the entries off the diagonal times √2.
#pragma once

#include "hermitian.h"

#define TRIANGLE(i, j) ((j) * ((j) + 1) / 2 + (i))  // For `i ≤ j`.

// A real `Dense` matrix has its columns one after another, each padded to whole vectors.
#define CELL(matrix, i, j) (matrix)[(j) * padded(n) + (i)]

// Overwrites the lower triangle with Cholesky's factor, whose diagonal it inverts. Returns the
// lanes in which the matrix is positive definite.
INLINE Mask real_cholesky(int n, Lanes *a) {
    Mask definite = all(0) == 0;
    FOR(j, n) for (int i = j; i < n; i++) {
        Lanes rest = a[i * n + j];
        FOR(k, j) rest -= a[i * n + k] * a[j * n + k];
        if (i == j) definite &= rest > 0;
        a[i * n + j] = i == j ? 1 / root(rest) : rest * a[j * n + j];
    }
    return definite;
}

// Whether `S + step · dS` is positive definite.
INLINE Mask real_stays_inside(int n, Lanes *work, const Lanes *s, const Lanes *ds, Lanes step) {
    FOR(i, n) FOR(j, i + 1)
        work[i * n + j] = (i == j ? 1 : ROOT_HALF) * (s[TRIANGLE(j, i)] + step * ds[TRIANGLE(j, i)]);
    return real_cholesky(n, work);
}

INLINE void real_invert(int n, Lanes *l, const Lanes *s, Lanes *inverse) {
    FOR(i, n) FOR(j, i + 1) l[i * n + j] = (i == j ? 1 : ROOT_HALF) * s[TRIANGLE(j, i)];
    real_cholesky(n, l);
    FOR(j, n) for (int i = j + 1; i < n; i++) {
        Lanes sum = {0};
        for (int k = j; k < i; k++) sum += l[i * n + k] * l[k * n + j];
        l[i * n + j] = -sum * l[i * n + i];
    }
    FOR(j, n) FOR(i, j + 1) {
        Lanes sum = {0};
        for (int k = j; k < n; k++) sum += l[k * n + i] * l[k * n + j];
        inverse[TRIANGLE(i, j)] = (i == j ? 1 : 2 * ROOT_HALF) * sum;
    }
}

INLINE void real_to_dense(int n, const Lanes *triangle, Dense matrix) {
    FOR(j, n) {
        CELL(matrix, j, j) = triangle[TRIANGLE(j, j)];
        FOR(i, j) CELL(matrix, i, j) = CELL(matrix, j, i) = ROOT_HALF * triangle[TRIANGLE(i, j)];
        for (int i = n; i < padded(n); i++) CELL(matrix, i, j) = all(0);
    }
}

// `out = A B`, where the symmetric `B` is a triangle.
INLINE void real_multiply(int n, Dense a, const Lanes *b, Dense out) {
    FOR(j, n) for (int i = 0; i < n; i += PACK) {
        Wide sum = {0};
        FOR(k, j) sum += WIDE(&CELL(a, i, k), 0) * spread(b[TRIANGLE(k, j)]);
        for (int k = j + 1; k < n; k++) sum += WIDE(&CELL(a, i, k), 0) * spread(b[TRIANGLE(j, k)]);
        WIDE(&CELL(out, i, j), 0) = ROOT_HALF * sum + WIDE(&CELL(a, i, j), 0) * spread(b[TRIANGLE(j, j)]);
    }
}

// The symmetric part of `A B C`. `out` may be one of the three.
INLINE void real_sandwich(int n, Lanes *work, const Lanes *a, const Lanes *b, const Lanes *c, Lanes *out) {
    Dense one = work, other = one + n * padded(n);
    real_to_dense(n, a, one);
    real_multiply(n, one, b, other);
    real_multiply(n, other, c, one);
    FOR(j, n) {
        out[TRIANGLE(j, j)] = CELL(one, j, j);
        FOR(i, j) out[TRIANGLE(i, j)] = ROOT_HALF * (CELL(one, i, j) + CELL(one, j, i));
    }
}

// Like `hessian`, where an entry's cell is its place in the triangle.
INLINE void real_hessian(int n, Lanes *work, const Lanes *z_triangle, const Lanes *y_triangle, int stride,
                         Lanes *out) {
    Dense z = work, y = z + n * padded(n);
    real_to_dense(n, z_triangle, z);
    real_to_dense(n, y_triangle, y);
    FOR(l, n) FOR(k, l + 1) FOR(j, n) for (int i = 0; i <= j; i += PACK) {
#define TERM(a, k, b, l) WIDE(&CELL(a, i, k), 0) * spread(CELL(b, j, l))
        WIDE(out, (size_t)TRIANGLE(k, l) * stride + TRIANGLE(i, j)) =
            (TERM(z, k, y, l) + TERM(y, k, z, l) + TERM(z, l, y, k) + TERM(y, l, z, k)) / 4;
#undef TERM
    }
}
