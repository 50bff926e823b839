// Hermitian matrices of order 2, which are the second-order cones. Most cones are such, and each of
// their operations has a closed form. A vector holds one as `(M_00, √2 Re M_01, √2 Im M_01, M_11)`.
#pragma once

#include "lanes.h"

// For `a = b`, twice the determinant.
#define MIXED_DETERMINANT(a, b) ((a)[0] * (b)[3] + (a)[3] * (b)[0] - (a)[1] * (b)[1] - (a)[2] * (b)[2])

// The trace of the product.
#define TRACE(a, b) ((a)[0] * (b)[0] + (a)[1] * (b)[1] + (a)[2] * (b)[2] + (a)[3] * (b)[3])

INLINE Mask small_stays_inside(const Lanes *s, const Lanes *ds, Lanes step) {
    Lanes moved[4];
    FOR(k, 4) moved[k] = s[k] + step * ds[k];
    return (moved[0] > 0) & (MIXED_DETERMINANT(moved, moved) > 0);
}

INLINE void small_invert(const Lanes *s, Lanes *inverse) {
    Lanes scale = 2 / MIXED_DETERMINANT(s, s);
    inverse[0] = scale * s[3], inverse[1] = -scale * s[1], inverse[2] = -scale * s[2], inverse[3] = scale * s[0];
}

// The Hermitian part of `A B C`. `out` may be one of the three.
INLINE void small_sandwich(const Lanes *a, const Lanes *b, const Lanes *c, Lanes *out) {
    Lanes of_a = TRACE(b, c) / 2, of_c = TRACE(a, b) / 2, of_b = MIXED_DETERMINANT(a, c) / 2;
    Lanes adjugate[4] = {b[3], -b[1], -b[2], b[0]};
    FOR(k, 4) out[k] = of_a * a[k] + of_c * c[k] - of_b * adjugate[k];
}
