// A `Lanes` is one number from each of several solves of the same program.
//
// The solves differ only in their objectives, so they take the same steps through the same sparse
// matrices, and the processor's vector unit runs them side by side. Code that is written for one
// solve works for all, provided that it chooses with `pick` and not with `if`.
#pragma once

#include <assert.h>
#include <stdint.h>

typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t Mask __attribute__((vector_size(8 * LANES), aligned(8)));

// A `Wide` fills a vector register with `PACK` consecutive `Lanes`. So dense loops use the whole
// vector unit for a lone solve too.
typedef double Wide __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
#define PACK (WIDTH / LANES)
#define WIDE(array, i) (*(Wide *)((array) + (i)))

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")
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
#if PACK == 1
    return a;
#else
    for (int half = WIDTH / 2; half; half /= 2) FOR(k, half) a[k] += a[k + half];
    return all(a[0]);
#endif
}

// Transposes `PACK` vectors in place, by swapping ever larger blocks.
INLINE void transpose(Wide *rows) {
#define SWAP(half, low, high)                                            \
    FOR(k, PACK) if (!(k & half)) {                                      \
        Wide a = rows[k], b = rows[k + half];                            \
        rows[k] = __builtin_shufflevector(a, b, LIST low);               \
        rows[k + half] = __builtin_shufflevector(a, b, LIST high);       \
    }
#define LIST(...) __VA_ARGS__
#if PACK == 4
    SWAP(1, (0, 4, 2, 6), (1, 5, 3, 7))
    SWAP(2, (0, 1, 4, 5), (2, 3, 6, 7))
#elif PACK == 8
    SWAP(1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15))
    SWAP(2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15))
    SWAP(4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15))
#else
    (void)rows;
#endif
#undef SWAP
#undef LIST
}

// The room that `count` numbers take in whole `Wide`s.
INLINE int padded(int count) { return (count + PACK - 1) / PACK * PACK; }

INLINE Lanes pick(Mask mask, Lanes yes, Lanes no) {
#if LANES == 1
    return all(mask[0] ? yes[0] : no[0]);
#else
    return (Lanes)((mask & (Mask)yes) | (~mask & (Mask)no));
#endif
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
