// Memory that is taken piece by piece and given back at once.
#pragma once

#include <stdint.h>
#include <stdlib.h>

#define CACHE_LINE 64
#define SMALL_BLOCK (1 << 16)  // Small pieces share a block of this size.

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
    Block *block = calloc(1, sizeof(Block) + CACHE_LINE + bytes);
    if (!block) {
        arena->exhausted = 1;
        return NULL;
    }
    block->next = arena->blocks;
    arena->blocks = block;
    return (char *)(((uintptr_t)(block + 1) + CACHE_LINE) & ~(uintptr_t)(CACHE_LINE - 1));
}

// Zeroed. A multiple of a cache line is aligned to one.
static void *take(Arena *arena, size_t bytes) {
    if (bytes > SMALL_BLOCK / 8) return take_block(arena, bytes);
    uintptr_t mask = bytes % 32 ? 7 : bytes % CACHE_LINE ? 31 : CACHE_LINE - 1;
    char *piece = (char *)(((uintptr_t)arena->free + mask) & ~mask);
    if (!arena->free || piece + bytes > arena->end) {
        if (!(piece = take_block(arena, SMALL_BLOCK))) return NULL;
        arena->end = piece + SMALL_BLOCK;
    }
    arena->free = piece + bytes;
    return piece;
}

static void give_back(Arena arena) {
    for (Block *block = arena.blocks, *next; block; block = next) {
        next = block->next;
        free(block);
    }
}
