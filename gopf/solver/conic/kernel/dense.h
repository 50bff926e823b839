// Eliminates the pivots of one front.
#pragma once

#include "fronts.h"

// Each pivot moves away from 0 by this share of the terms that it is the sum of, which outweighs
// their rounding: for a variable, and for a multiplier.
#define ABOVE_ROUNDING 1.5e-15
#define CANCELLATION 5e-13

// A pivot below this share of its terms is rounding error. It gets their whole size, which holds
// its unknown still, and leaves the rest of the factor sound.
#define LEAST_PIVOT 4e-16

// Above this many, a panel's products are worth dealing out to a team.
#define MANY_PRODUCTS (8000 * PACK)

// A front while it is worked on.
typedef struct {
    const Front *front;
    Lanes **column;  // `column[j][i]` is entry `(i, j)`, for `i ≥ j`.
    Lanes *size;     // By row, the sum of the magnitudes of the terms of its diagonal entry.
} Open;

// Some consecutive pivots, and where their columns of the factor go.
typedef struct {
    Open open;
    int first, width, positives;
    Lanes *triangle;  // Its diagonal holds the reciprocals of the factor's.
    Lanes *tiles;
    int parts;  // How many share the work.
} Panel;

#define IN_TRIANGLE(i, j) ((i) * ((i) + 1) / 2 + (j))  // For `j ≤ i`.

INLINE Panel panel_at(Open open, int first, Lanes *entries) {
    int width = width_of_panel(open.front, first), positives = open.front->positives - first;
    positives = positives < 0 ? 0 : positives > width ? width : positives;
    return (Panel){open, first, width, positives, entries, entries + room_of_triangle(width), 1};
}

// The tile from this row on holds that many `Wide`s for each column of the panel, one after another.
INLINE Lanes *tile_at(const Panel *panel, int row) {
    return panel->tiles + (size_t)(row - panel->first - panel->width) * panel->width;
}

INLINE int wides_at(const Panel *panel, int row) {
    int left = (end_row(panel->open.front) - row) / PACK;
    return left < TILE_WIDES ? left : TILE_WIDES;
}

// Calls `function(wides, ...)` with a constant, so that its sums stay in registers.
#define BY_WIDES(function, wides, ...)                                   \
    ((wides) == TILE_WIDES ? function(TILE_WIDES, __VA_ARGS__)           \
     : (wides) == 1        ? function(1, __VA_ARGS__)                    \
     : (wides) == 2        ? function(2, __VA_ARGS__)                    \
                           : function(3, __VA_ARGS__))

static void factor_triangle(const Panel *panel) {
    int first = panel->first, width = panel->width;
    Lanes *const *column = panel->open.column + first, *size = panel->open.size + first;
    FOR(c, width) {
        Lanes *own = column[c] + first, *row = panel->triangle + IN_TRIANGLE(c, 0), terms = size[c];
        FOR(k, c) row[k] = column[k][first + c], terms += row[k] * row[k];
        for (int i = width - PACK; i + PACK > c; i -= PACK) {
            Wide less = {0}, more = {0};
            int positives = c < panel->positives ? c : panel->positives;
            FOR(k, positives) less += WIDE(column[k], first + i) * spread(row[k]);
            for (int k = positives; k < c; k++) more += WIDE(column[k], first + i) * spread(row[k]);
            WIDE(own, i) += more - less;
        }
        double sign = c < panel->positives ? 1 : -1;
        Lanes pivot = sign * own[c] + (sign > 0 ? ABOVE_ROUNDING : CANCELLATION) * terms;
        row[c] = 1 / root(pick(pivot > LEAST_PIVOT * terms, pivot, most(terms, -pivot)));
        for (int i = width - PACK; i + PACK > c; i -= PACK) WIDE(own, i) *= spread(sign * row[c]);
    }
}

// Solves for the rows of one tile, a few columns at a time.
INLINE void finish_tile(int wides, const Panel *panel, int i) {
    enum { AT_ONCE = 4 };
    Lanes *tile = tile_at(panel, i);
    Wide squares[TILE_WIDES] = {0};
    for (int c = 0; c < panel->width; c += AT_ONCE) {
        Wide rest[AT_ONCE][TILE_WIDES];
        const Lanes *row[AT_ONCE];
        FOR(b, AT_ONCE) {
            int own = c + b < panel->width ? c + b : c;
            row[b] = panel->triangle + IN_TRIANGLE(own, 0);
            FOR(a, wides) rest[b][a] = WIDE(panel->open.column[panel->first + own], i + a * PACK);
        }
        int positives = c < panel->positives ? c : panel->positives;
#define PRODUCT WIDE(tile, (k * wides + a) * PACK) * spread(row[b][k])
        FOR(k, positives) FOR(b, AT_ONCE) FOR(a, wides) rest[b][a] -= PRODUCT;
        for (int k = positives; k < c; k++) FOR(b, AT_ONCE) FOR(a, wides) rest[b][a] += PRODUCT;
#undef PRODUCT
        UNROLLED FOR(b, AT_ONCE) if (c + b < panel->width) FOR(a, wides) {
            Wide unsigned_entry = rest[b][a] * spread(row[b][c + b]);
            WIDE(tile, ((c + b) * wides + a) * PACK) = (c + b < panel->positives ? 1 : -1) * unsigned_entry;
            squares[a] += unsigned_entry * unsigned_entry;
            for (int later = b + 1; later < AT_ONCE; later++)
                if (c + later < panel->width) rest[later][a] -= unsigned_entry * spread(row[later][c + b]);
        }
    }
    FOR(a, wides) WIDE(panel->open.size, i + a * PACK) += squares[a];
}

static void finish_tiles(const void *task, int part) {
    const Panel *panel = task;
    int height = panel->open.front->height;
    for (int i = panel->first + panel->width + part * TILE_ROWS; i < height; i += panel->parts * TILE_ROWS)
        BY_WIDES(finish_tile, wides_at(panel, i), panel, i);
}

// Some rows of the panel, whose columns are `stride` apart.
typedef struct {
    const Lanes *entries;
    int stride;
} Strip;

// Subtracts `L J Lᵀ` from the rows from `i` on, in the columns from `j` on.
INLINE void subtract_tile(int wides, const Panel *panel, Strip down, int i, Strip across, int j) {
    Wide sum[TILE_COLUMNS][TILE_WIDES];
    FOR(b, TILE_COLUMNS) FOR(a, wides) sum[b][a] = (Wide){0};
#define PRODUCT WIDE(down.entries, k * down.stride + a * PACK) * spread(across.entries[k * across.stride + b])
    FOR(k, panel->positives) FOR(b, TILE_COLUMNS) FOR(a, wides) sum[b][a] += PRODUCT;
    for (int k = panel->positives; k < panel->width; k++) FOR(b, TILE_COLUMNS) FOR(a, wides) sum[b][a] -= PRODUCT;
#undef PRODUCT
    int columns = panel->open.front->height - j;
    UNROLLED FOR(b, TILE_COLUMNS)
        if (b < columns) FOR(a, wides) WIDE(panel->open.column[j + b], i + a * PACK) -= sum[b][a];
}

static void update_later_columns(const void *task, int part) {
    const Panel *panel = task;
    int height = panel->open.front->height, below = panel->first + panel->width;
    for (int j = below + part * TILE_COLUMNS; j < height; j += panel->parts * TILE_COLUMNS) {
        int i = j - (j - below) % TILE_ROWS, wides = wides_at(panel, i);
        Strip across = {tile_at(panel, i) + j - i, wides * PACK};
        BY_WIDES(subtract_tile, wides - (j - i) / PACK, panel, across, j, across, j);
        for (i += TILE_ROWS; i < height; i += TILE_ROWS) {
            wides = wides_at(panel, i);
            Strip down = {tile_at(panel, i), wides * PACK};
            BY_WIDES(subtract_tile, wides, panel, down, i, across, j);
        }
    }
}

// Writes the front's columns of the factor to `entries`, and leaves its update in the other columns.
// `team` is NULL where the caller is one of its parts.
static void eliminate_pivots(Open open, Lanes *entries, Team *team, const volatile int *halt) {
    for (int first = 0; first < open.front->width && !*halt;) {
        Panel panel = panel_at(open, first, entries);
        double below = open.front->height - first - panel.width;
        factor_triangle(&panel);
        if (team && panel.width * below * below / 2 > MANY_PRODUCTS) {
            panel.parts = team->parts;
            share(team, finish_tiles, &panel);
            share(team, update_later_columns, &panel);
        } else {
            finish_tiles(&panel, 0);
            update_later_columns(&panel, 0);
        }
        entries += room_of_panel(open.front, first, panel.width);
        first += panel.width;
    }
}
