// The fronts of a sparse factorisation, and where each keeps its numbers.
//
// A front is a dense symmetric matrix on the unknowns that one supernode eliminates, its pivots,
// and on the later ones that they touch. Eliminating the pivots gives some columns of the factor,
// and an update on the other rows, which is added to the parent's front.
#pragma once

#include "tree.h"

// Products are taken a tile at a time, which fills the processor's registers.
#define TILE_WIDES (LANES == 8 ? 4 : 3)
#define TILE_ROWS (TILE_WIDES * PACK)
#define TILE_COLUMNS (LANES == 1 ? PACK : TILE_WIDES)

// Pivots are eliminated in panels of this width, of which a tile stays in the nearest cache.
#define WIDEST_PANEL (LANES == 1 ? 72 : 24)

typedef struct {
    int width, height, positives;  // The pivots with a positive sign come first.
    int *rows;                     // Their positions, in order.
    int *in_parent;                // For each row below the pivots, which row of the parent it is.
    int child, sibling;            // The first and the next, or −1.
    size_t entries, update;        // Where its part of the factor is, and its update.
} Front;

// Where a run of fronts starts.
typedef struct {
    int front, position;
} Mark;

// An unknown's position is its turn to be eliminated.
typedef struct {
    int size, count, parts, tallest;
    size_t entries, updates, largest_pivots;  // The room for the factor, and for the work on it.
    Front *fronts;
    int *position;               // By unknown.
    int *front_at;               // By position.
    Mark first[MOST_PARTS + 1];  // Of each part's own fronts, and then of the shared ones.
} Fronts;

// While a front is worked on, each column is stored from this row to `end_row`, so that no tile
// reaches outside. Tiles are counted from the first row below the pivots, in both directions.
INLINE int start_row(const Front *front, int column) {
    int above = (column - front->width) % TILE_COLUMNS;
    return column - (above < 0 ? above + TILE_COLUMNS : above);
}

INLINE int end_row(const Front *front) { return front->width + padded(front->height - front->width); }

static size_t room_of_columns(const Front *front, int first, int end) {
    size_t room = 0;
    for (int j = first; j < end; j++) room += end_row(front) - start_row(front, j);
    return room;
}

// An update has a number for each row, and then its columns.
static size_t room_of_update(const Front *front) {
    return end_row(front) - front->width + room_of_columns(front, front->width, front->height);
}

// The first panel is the narrow one.
INLINE int width_of_panel(const Front *front, int first) {
    return (front->width - first - 1) % WIDEST_PANEL + 1;
}

// In the factor, a panel is its triangle by rows, and then the rows below that, tile by tile.
INLINE int room_of_triangle(int width) { return padded(width * (width + 1) / 2); }

INLINE size_t room_of_panel(const Front *front, int first, int width) {
    return room_of_triangle(width) + (size_t)width * (end_row(front) - first - width);
}

static int ascending(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

static void sort(List list) {
    if (list.size > 24) {
        qsort(list.items, list.size, sizeof(int), ascending);
        return;
    }
    FOR(i, list.size) {
        int item = list.items[i], j = i;
        for (; j && list.items[j - 1] > item; j--) list.items[j] = list.items[j - 1];
        list.items[j] = item;
    }
}

// Which row of the front has this position.
static int row_in(const Front *front, int position) {
    int low = 0;
    for (int left = front->height; left > 1; left -= left / 2)
        if (front->rows[low + left / 2] <= position) low += left / 2;
    assert(front->rows[low] == position);
    return low;
}

static void number_pivots(Fronts *all, const Tree *tree, int first_negative) {
    for (int s = 0, next = 0, part = 0;; s++) {
        while (part <= all->parts && tree->first[part] == s) all->first[part++] = (Mark){s, next};
        if (s == tree->count) break;
        Supernode node = tree->nodes[s];
        Front *front = all->fronts + s;
        *front = (Front){.width = node.width, .height = node.rows.size, .rows = node.rows.items, .child = -1};
        FOR(is_negative, 2) FOR(j, node.width) {
            if ((node.rows.items[j] >= first_negative) != is_negative) continue;
            front->positives += !is_negative;
            all->front_at[next] = s;
            all->position[node.rows.items[j]] = next++;
        }
    }
}

static void link_fronts(Arena *arena, Fronts *all, const Tree *tree) {
    for (int s = all->count - 1; s >= 0; s--) {
        Front *front = all->fronts + s, *parent = all->fronts + tree->parent[s];
        int below = front->height - front->width;
        FOR(i, front->height) front->rows[i] = all->position[front->rows[i]];
        sort((List){front->height, front->rows});
        assert(front->rows[front->width - 1] == front->rows[0] + front->width - 1);
        if (!below || !(front->in_parent = TAKE(arena, int, below))) continue;
        front->sibling = parent->child, parent->child = s;
        for (int i = 0, k = 0; i < below; front->in_parent[i++] = k)
            while (parent->rows[k] != front->rows[front->width + i]) k++, assert(k < parent->height);
    }
}

// Each part has two stacks for updates. A front's goes on the one that its children's are not on,
// so none is ever moved.
static void place_updates(Arena *arena, Fronts *all, const Tree *tree) {
    int *side = TAKE(arena, int, all->count + 1);
    if (!side) return;
    for (int s = all->count - 1; s >= 0; s--) side[s] = !side[tree->parent[s]];
    FOR(part, all->parts + 1) {
        size_t top[2] = {0, 0}, highest[2] = {0, 0};
        int first = tree->first[part], end = tree->first[part + 1];
        for (int s = first; s < end; s++) {
            Front *front = all->fronts + s;
            front->update = top[side[s]];
            top[side[s]] += room_of_update(front);
            if (top[side[s]] > highest[side[s]]) highest[side[s]] = top[side[s]];
            for (int child = front->child; child >= 0; child = all->fronts[child].sibling)
                if (child >= first) top[side[child]] -= room_of_update(all->fronts + child);
        }
        for (int s = first; s < end; s++) all->fronts[s].update += all->updates + side[s] * highest[0];
        all->updates += highest[0] + highest[1];
    }
}

// The unknowns from `first_negative` on have negative pivots. It uses up the supernodes.
static Fronts place_fronts(Arena *arena, Supernode *nodes, int count, int size, int first_negative, int parts) {
    Tree tree = arrange(arena, nodes, count, size, parts);
    Fronts all = {.size = size, .count = tree.count, .parts = parts, .fronts = TAKE(arena, Front, tree.count),
                  .position = TAKE(arena, int, size), .front_at = TAKE(arena, int, size)};
    if (arena->exhausted) return all;
    number_pivots(&all, &tree, first_negative);
    link_fronts(arena, &all, &tree);
    if (!arena->exhausted) place_updates(arena, &all, &tree);
    for (Front *front = all.fronts; front < all.fronts + all.count; front++) {
        size_t pivots = room_of_columns(front, 0, front->width);
        if (pivots > all.largest_pivots) all.largest_pivots = pivots;
        if (front->height > all.tallest) all.tallest = front->height;
        front->entries = all.entries;
        for (int first = 0; first < front->width; first += width_of_panel(front, first))
            all.entries += room_of_panel(front, first, width_of_panel(front, first));
    }
    return all;
}
