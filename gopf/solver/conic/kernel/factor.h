// The sparse factorisation `M = L J Lᵀ`, where `J` is 1 for a variable and −1 for a multiplier.
//
// It is multifrontal: `M` is never stored, and each of its terms goes straight into the first front
// that needs it, which is still in the cache when its pivots are eliminated.
#pragma once

#include <string.h>

#include "dense.h"

// Above this many rows, a team shares the adding of an update to its parent.
#define MANY_ROWS 200

// Adds the terms of `M` that belong to a front, and to `size` the magnitudes of its diagonal ones.
typedef void Assemble(const void *terms, int front, Open open, int part);

// What one part of the team works with.
typedef struct {
    Lanes *pivots, **column, *size;  // For the front in hand.
    Lanes *near, *x;                 // For a solve.
} Desk;

typedef struct {
    const Fronts *fronts;
    Team *team;
    const volatile int *halt;  // Another thread may set it, to cut a factorisation short.
    Lanes *entries, *updates;
    Desk desks[MOST_PARTS];
} Factor;

static Factor new_factor(Arena *arena, const Fronts *fronts, Team *team, const volatile int *halt) {
    Factor factor = {.fronts = fronts, .team = team, .halt = halt};
    factor.entries = TAKE(arena, Lanes, fronts->entries + TILE_COLUMNS);  // The last tile may read on.
    factor.updates = TAKE(arena, Lanes, fronts->updates);
    int rows = padded(fronts->tallest) + PACK;
    FOR(part, fronts->parts)
        factor.desks[part] = (Desk){TAKE(arena, Lanes, padded(fronts->largest_pivots + TILE_COLUMNS)),
                                    TAKE(arena, Lanes *, rows), TAKE(arena, Lanes, rows),
                                    TAKE(arena, Lanes, rows), TAKE(arena, Lanes, part ? fronts->size : 0)};
    return factor;
}

// An empty front: its pivots' columns are on the desk, and the others where its update will wait.
static Open open_front(const Factor *factor, const Desk *desk, const Front *front) {
    int end = end_row(front);
    Lanes *next = desk->pivots, *update = factor->updates + front->update;
    FOR(j, front->width) desk->column[j] = next - start_row(front, j), next += end - start_row(front, j);
    memset(desk->pivots, 0, (next - desk->pivots) * sizeof(Lanes));
    next = update + end - front->width;
    for (int j = front->width; j < front->height; j++)
        desk->column[j] = next - start_row(front, j), next += end - start_row(front, j);
    memset(update, 0, (next - update) * sizeof(Lanes));
    memset(desk->size, 0, end * sizeof(Lanes));
    return (Open){front, desk->column, desk->size};
}

typedef struct {
    Open parent;
    const Front *child;
    const Lanes *update;
    int parts;
} Handover;

static void add_update(const void *task, int part) {
    const Handover *over = task;
    const int *row = over->child->in_parent, below = over->child->height - over->child->width;
    const Lanes *column = over->update + padded(below);
    FOR(j, below) {
        int start = j - j % TILE_COLUMNS;
        const Lanes *from = column - start;
        column += padded(below) - start;
        if (over->parts > 1 && j / TILE_COLUMNS % over->parts != part) continue;
        Lanes *to = over->parent.column[row[j]];
        over->parent.size[row[j]] += over->update[j];
        int i = below;
        for (; PACK > 1 && i - PACK >= j; i -= PACK) {  // From the end, so that all columns take one path.
            if (row[i - 1] - row[i - PACK] == PACK - 1)
                WIDE(to, row[i - PACK]) += WIDE(from, i - PACK);
            else
                FOR(k, PACK) to[row[i - PACK + k]] += from[i - PACK + k];
        }
        while (--i >= j) to[row[i]] += from[i];
    }
}

typedef struct {
    const Factor *factor;
    Assemble *assemble;
    const void *terms;
} Factorisation;

// `team` is NULL where the caller is one of its parts.
static void factor_fronts(const Factorisation *task, int first, int end, int part, Team *team) {
    const Factor *factor = task->factor;
    const Front *fronts = factor->fronts->fronts;
    for (int s = first; s < end && !*factor->halt; s++) {
        const Front *front = fronts + s;
        Open open = open_front(factor, factor->desks + part, front);
        task->assemble(task->terms, s, open, part);
        for (int child = front->child; child >= 0; child = fronts[child].sibling) {
            Handover over = {open, fronts + child, factor->updates + fronts[child].update, 1};
            if (team && fronts[child].height - fronts[child].width > MANY_ROWS)
                over.parts = team->parts, share(team, add_update, &over);
            else
                add_update(&over, 0);
        }
        eliminate_pivots(open, factor->entries + front->entries, team, factor->halt);
        memcpy(factor->updates + front->update, open.size + front->width, (front->height - front->width) * sizeof(Lanes));
    }
}

static void factor_own_fronts(const void *task, int part) {
    const Mark *own = ((const Factorisation *)task)->factor->fronts->first + part;
    factor_fronts(task, own[0].front, own[1].front, part, NULL);
}

static void factorise(const Factor *factor, Assemble *assemble, const void *terms) {
    const Fronts *fronts = factor->fronts;
    Factorisation task = {factor, assemble, terms};
    share(factor->team, factor_own_fronts, &task);
    factor_fronts(&task, fronts->first[fronts->parts].front, fronts->count, 0, fronts->parts > 1 ? factor->team : NULL);
}
