// Where the entries of a sparse factor are stored: by supernodes, each a dense panel by columns.
#pragma once

#include "subtrees.h"

// A wider supernode is cut into panels of this width, which stay in the processor's cache.
#define WIDEST_PANEL (LANES == 1 ? 64 : 32)

// For a dense block, entry `(i, j)` of its lower triangle is stored at `column[j] + row[j][i]`.
typedef struct {
    int *column, **row;
} Places;

typedef struct {
    int width, height, *rows, offset;
    Places below;  // Of the block on the rows below the panel's own.
} Panel;

// Where a run of panels starts.
typedef struct {
    int panel, position, entry;
} Mark;

// An unknown's position is its turn to be eliminated. The other arrays go by position.
typedef struct {
    int size, count, tallest;
    int64_t entries;
    Panel *panels;
    int *position, *panel_at, *diagonal;
    double *sign;  // Of each pivot.
    int parts;
    Mark first[MOST_PARTS + 1];  // Of each part's own panels, and then of the shared ones.
} Panels;

static int ascending(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

static void sort(List list) {
    if (list.size > 24) return qsort(list.items, list.size, sizeof(int), ascending);
    FOR(i, list.size) {
        int item = list.items[i], j = i;
        for (; j && list.items[j - 1] > item; j--) list.items[j] = list.items[j - 1];
        list.items[j] = item;
    }
}

static int index_in(const int *items, int size, int item) {
    int low = 0;
    for (int left = size; left > 1; left -= left / 2)
        if (items[low + left / 2] <= item) low += left / 2;
    return low;
}

static int locate_entry(const Panels *factor, int a, int b) {
    int row = a > b ? a : b, column = a + b - row;
    const Panel *panel = factor->panels + factor->panel_at[column];
    int down = index_in(panel->rows, panel->height, row);
    return panel->offset + (column - panel->rows[0]) * panel->height + down;
}

// For a block on these positions, which are in order. Columns of one panel share their rows.
static Places locate_block(Arena *arena, const Panels *factor, List block) {
    Places places = {TAKE(arena, int, block.size), TAKE(arena, int *, block.size)};
    const Panel *last = NULL;
    int *row = NULL;
    for (int j = 0; j < block.size && !arena->exhausted; j++) {
        const Panel *panel = factor->panels + factor->panel_at[block.items[j]];
        if (panel != last && (row = TAKE(arena, int, block.size - j))) {
            row -= j, last = panel;
            for (int i = j, k = 0; i < block.size; row[i++] = k)
                while (panel->rows[k] != block.items[i]) k++;
        }
        places.column[j] = panel->offset + (block.items[j] - panel->rows[0]) * panel->height;
        places.row[j] = row;
    }
    return places;
}

// The unknowns from `first_negative` on have negative pivots. It uses up the supernodes' rows.
static Panels place_panels(Arena *arena, Supernode *nodes, int count, int size, int first_negative,
                           int parts) {
    Panels factor = {.size = size,
                     .parts = parts,
                     .panels = TAKE(arena, Panel, count + size / WIDEST_PANEL),
                     .position = TAKE(arena, int, size),
                     .panel_at = TAKE(arena, int, size),
                     .diagonal = TAKE(arena, int, size),
                     .sign = TAKE(arena, double, size)};
    Sequence sequence = arrange(arena, nodes, count, size, parts);
    if (arena->exhausted) return factor;
    for (int s = 0, next = 0, part = 0;; s++) {
        while (part <= parts && sequence.first[part] == s)
            factor.first[part++] = (Mark){factor.count, next, (int)factor.entries};
        if (s == count) break;
        Supernode node = nodes[sequence.nodes[s]];
        sort((List){node.width, node.rows.items});  // Positive pivots go first.
        if (node.rows.size > factor.tallest) factor.tallest = node.rows.size;
        FOR(j, node.width) {
            if (j % WIDEST_PANEL == 0)
                factor.panels[factor.count++] = (Panel){0, node.rows.size - j, node.rows.items + j,
                                                        (int)factor.entries};
            Panel *panel = factor.panels + factor.count - 1;
            factor.sign[next] = node.rows.items[j] < first_negative ? 1 : -1;
            factor.diagonal[next] = (int)(factor.entries + panel->width++);
            factor.panel_at[next] = factor.count - 1;
            factor.position[node.rows.items[j]] = next++;
            factor.entries += panel->height;
        }
    }
    if (factor.entries > INT32_MAX / 2) arena->exhausted = 1;
    FOR(s, count) {
        List rows = nodes[s].rows;
        FOR(i, rows.size) rows.items[i] = factor.position[rows.items[i]];
        sort(rows);
    }
    for (Panel *panel = factor.panels; panel < factor.panels + factor.count; panel++)
        panel->below = locate_block(arena, &factor,
                                    (List){panel->height - panel->width, panel->rows + panel->width});
    return factor;
}
