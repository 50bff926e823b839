// A `Lanes` is one number from each of several solves of the same program.
//
// The solves differ only in their objectives, so they take the same steps through the same sparse
// matrices, and the processor's vector unit runs them side by side. Code that is written for one
// solve works for all, provided that it chooses with `pick` and not with `if`.
#pragma once

#include <stdint.h>

typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t Mask __attribute__((vector_size(8 * LANES), aligned(8)));

// A `Wide` fills a vector register with `PACK` consecutive `Lanes`. So dense loops use the whole
// vector unit for a lone solve too.
typedef double Wide __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
#define PACK (WIDTH / LANES)
#define WIDE(array, i) (*(Wide *)((array) + (i)))

#define INLINE static inline __attribute__((always_inline))
#define FOR(i, count) for (int i = 0; i < (count); i++)

INLINE Lanes all(double value) { return value - (Lanes){0}; }

INLINE Wide spread(Lanes a) {
#if PACK == 1
    return a;
#else
    return a[0] - (Wide){0};
#endif
}

INLINE Lanes total(Wide a) {
    Lanes sum = {0};
    FOR(k, WIDTH) sum[k % LANES] += a[k];
    return sum;
}

// The room that `count` numbers take in whole `Wide`s.
INLINE int padded(int count) { return (count + PACK - 1) / PACK * PACK; }

INLINE Lanes pick(Mask mask, Lanes yes, Lanes no) {
    return (Lanes)((mask & (Mask)yes) | (~mask & (Mask)no));
}

INLINE Lanes least(Lanes a, Lanes b) { return pick(a < b, a, b); }

INLINE Lanes most(Lanes a, Lanes b) { return pick(a > b, a, b); }

INLINE Lanes magnitude(Lanes a) { return most(a, -a); }

INLINE Lanes root(Lanes a) {
    FOR(lane, LANES) a[lane] = __builtin_sqrt(a[lane]);
    return a;
}

INLINE int any(Mask mask) {
    int64_t found = 0;
    FOR(lane, LANES) found |= mask[lane];
    return found != 0;
}
