// Memory that is taken piece by piece and given back at once.
#pragma once

#include <stdint.h>
#include <stdlib.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

// Under AddressSanitizer, all that is not a piece is poisoned, and pieces lie apart.
#ifdef POISON_ARENA
#include <sanitizer/asan_interface.h>
#define GUARD 64
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes) ((void)0)
#define GUARD 0
#endif

// A test may replace these two, to make each allocation fail in turn.
#ifndef ALLOCATE
#define ALLOCATE(bytes) calloc(1, bytes)
#define SMALL_BLOCK (1 << 16)  // Small pieces share a block of this size.
#endif

#define CACHE_LINE 64
#define HUGE_PAGE (1 << 21)  // A large block asks for such pages, which are quicker to reach.

typedef struct Block {
    struct Block *next;
} Block;

typedef struct {
    Block *blocks;
    char *free, *end;  // What is left of the shared block.
    int exhausted;     // Once it is set, pointers that `take` gave may be NULL.
} Arena;

#define TAKE(arena, type, count) ((type *)take(arena, sizeof(type) * (size_t)(count)))

// Zeroed, and aligned to a cache line.
static char *take_block(Arena *arena, size_t bytes) {
    Block *block = ALLOCATE(sizeof(Block) + CACHE_LINE + bytes);
    if (!block) {
        arena->exhausted = 1;
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    uintptr_t page = ((uintptr_t)block + HUGE_PAGE) & ~(uintptr_t)(HUGE_PAGE - 1);
    if (bytes > 2 * HUGE_PAGE) madvise((void *)page, (bytes - HUGE_PAGE) & ~(size_t)(HUGE_PAGE - 1), MADV_HUGEPAGE);
#endif
    block->next = arena->blocks;
    arena->blocks = block;
    char *start = (char *)(((uintptr_t)(block + 1) + CACHE_LINE) & ~(uintptr_t)(CACHE_LINE - 1));
    ASAN_POISON_MEMORY_REGION(block + 1, CACHE_LINE + bytes);
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
    return start;
}

// Zeroed. A multiple of a cache line is aligned to one.
static void *take(Arena *arena, size_t bytes) {
    if (bytes > SMALL_BLOCK / 8) return take_block(arena, bytes);
    uintptr_t mask = bytes % 32 ? 7 : bytes % CACHE_LINE ? 31 : CACHE_LINE - 1;
    uintptr_t start = ((uintptr_t)arena->free + GUARD + mask) & ~mask;
    if (!arena->free || start + bytes > (uintptr_t)arena->end) {
        char *block = take_block(arena, SMALL_BLOCK);
        if (!block) return NULL;
        ASAN_POISON_MEMORY_REGION(block, SMALL_BLOCK);
        start = (uintptr_t)block, arena->end = block + SMALL_BLOCK;
    }
    ASAN_UNPOISON_MEMORY_REGION((char *)start, bytes);
    arena->free = (char *)start + bytes;
    return (char *)start;
}

static void give_back(Arena arena) {
    for (Block *block = arena.blocks, *next; block; block = next) {
        next = block->next;
        free(block);
    }
}
