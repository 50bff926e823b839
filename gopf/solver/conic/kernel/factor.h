// The sparse factorisation `M = L J Lᵀ`, where `J` is 1 for a variable and −1 for a multiplier.
#pragma once

#include <string.h>

#include "panels.h"

// Products are taken a tile at a time, which fills the processor's registers.
#define TILE_WIDES 3
#define TILE_ROWS (TILE_WIDES * PACK)
#define TILE_COLUMNS 4

// Up to this many products, a panel is not worth copying into tiles.
#define FEW_PRODUCTS (60 * PACK)

// A pivot below this share of its diagonal entry is rounding error. It gets the whole entry, which
// holds its unknown still, and leaves the rest of the factor sound.
#define LEAST_PIVOT 4e-16

// Above this many, a shared panel's products are dealt out to the team.
#define MANY_PRODUCTS (4000 * PACK)

// What one part of the team works with.
typedef struct {
    Lanes *shared;  // What it adds to the shared panels, by offset. The first part adds in place.
    Lanes *near, *x;
    Wide *tiles;  // The finished columns of the panel in hand, by tile of rows and by column.
} Desk;

typedef struct {
    const Panels *panels;
    Team *team;
    const volatile int *halt;  // Another thread may set it, to cut a factorisation short.
    Lanes *entries, *diagonal;
    Desk desks[MOST_PARTS];
} Factor;

// Vectors may read a little past an end.
static Factor new_factor(Arena *arena, const Panels *panels, Team *team, const volatile int *halt) {
    Factor factor = {panels, team, halt, TAKE(arena, Lanes, panels->entries + TILE_ROWS + TILE_COLUMNS),
                     TAKE(arena, Lanes, panels->size)};
    int own = panels->first[panels->parts].entry;
    size_t tiles = panels->tallest / TILE_ROWS + 1;
    FOR(part, panels->parts)
        factor.desks[part] = (Desk){
            part ? TAKE(arena, Lanes, panels->entries - own) - own : factor.entries,
            TAKE(arena, Lanes, panels->tallest + PACK), TAKE(arena, Lanes, part ? panels->size : 0),
            TAKE(arena, Wide, tiles * WIDEST_PANEL * TILE_WIDES)};
    return factor;
}

// Where this desk adds to the column that starts at an offset.
INLINE Lanes *column_at(const Factor *factor, const Desk *desk, int offset) {
    const Panels *panels = factor->panels;
    return (offset < panels->first[panels->parts].entry ? factor->entries : desk->shared) + offset;
}

// One part's slice of the shared entries.
static void shared_slice(const Panels *panels, int part, int64_t *first, int64_t *end) {
    int64_t own = panels->first[panels->parts].entry, count = panels->entries - own;
    *first = own + count * part / panels->parts, *end = own + count * (part + 1) / panels->parts;
}

static void clear_entries(const void *task, int part) {
    const Factor *factor = task;
    const Mark *own = factor->panels->first + part;
    int64_t first, end;
    shared_slice(factor->panels, part, &first, &end);
    memset(factor->entries + own[0].entry, 0, (size_t)(own[1].entry - own[0].entry) * sizeof(Lanes));
    memset(factor->entries + first, 0, (end - first) * sizeof(Lanes));
}

// Moves what the other desks hold into the shared panels.
static void collect_entries(const void *task, int part) {
    const Factor *factor = task;
    int64_t first, end;
    shared_slice(factor->panels, part, &first, &end);
    for (const Desk *desk = factor->desks + 1; desk < factor->desks + factor->panels->parts; desk++)
        for (int64_t k = first; k < end; k++) factor->entries[k] += desk->shared[k], desk->shared[k] = all(0);
}

// `y −= factor · x`, from entry `i` to the end.
INLINE void subtract(Lanes *y, Lanes factor, const Lanes *x, int i, int end) {
    for (; i + PACK <= end; i += PACK) WIDE(y, i) -= spread(factor) * WIDE(x, i);
    for (; i < end; i++) y[i] -= factor * x[i];
}

// Finishes column `c`, which lacks only the share of the columns from `first` on. The diagonal
// ends up holding the reciprocals of `L`'s.
INLINE void finish_column(const Factor *factor, const Panel *panel, int first, int c) {
    const double *sign = factor->panels->sign + panel->rows[0];
    int height = panel->height, i = c + 1;
    Lanes *own = factor->entries + panel->offset, *column = own + c * height;
    for (int k = first; k < c; k++)
        subtract(column, sign[k] * own[k * height + c], own + k * height, c, height);
    Lanes pivot = sign[c] * column[c], size = magnitude(factor->diagonal[panel->rows[c]]);
    pivot = pick(pivot > LEAST_PIVOT * size, pivot, most(size, -pivot));
    column[c] = 1 / root(pivot);
    Lanes scale = sign[c] * column[c];
    for (; i + PACK <= height; i += PACK) WIDE(column, i) *= spread(scale);
    for (; i < height; i++) column[i] *= scale;
}

static void factor_small_panel(const Factor *factor, const Desk *desk, const Panel *panel) {
    const double *sign = factor->panels->sign + panel->rows[0];
    int width = panel->width, size = panel->height - width;
    FOR(c, width) finish_column(factor, panel, 0, c);
    FOR(j, size) {
        Lanes *target = column_at(factor, desk, panel->below.column[j]);
        const int *row = panel->below.row[j];
        FOR(k, width) {
            const Lanes *column = factor->entries + panel->offset + k * panel->height + width;
            Lanes weight = sign[k] * column[j];
            for (int i = j; i < size; i++) target[row[i]] -= column[i] * weight;
        }
    }
}

// Subtracts `L J Lᵀ` over the panel's first `depth` columns, for a few of its rows from `j` on.
// The product for rows `i ≥ j + b` goes to `target[b][row[b][i]]`, or without `row` to `target[b][i]`.
INLINE void subtract_products(const Factor *factor, const Desk *desk, const Panel *panel, int depth,
                              int j, int count, Lanes *const *target, int *const *row) {
    const double *sign = factor->panels->sign + panel->rows[0];
    const Lanes *own = factor->entries + panel->offset;
    int height = panel->height;
    Lanes across[WIDEST_PANEL][TILE_COLUMNS];
    FOR(k, depth) FOR(b, TILE_COLUMNS) across[k][b] = sign[k] * own[k * height + j + b];
    for (int i = j - j % TILE_ROWS; i < height; i += TILE_ROWS) {
        const Wide *down = desk->tiles + i / PACK * panel->width;
        Wide sum[TILE_COLUMNS][TILE_WIDES] = {0}, product[TILE_COLUMNS][TILE_WIDES];
        FOR(k, depth) FOR(b, TILE_COLUMNS) FOR(a, TILE_WIDES)
            sum[b][a] += down[k * TILE_WIDES + a] * spread(across[k][b]);
        FOR(b, TILE_COLUMNS) FOR(a, TILE_WIDES) product[b][a] = sum[b][a];
        FOR(b, count) {
            int first = i > j + b ? i : j + b, end = i + TILE_ROWS < height ? i + TILE_ROWS : height;
            const Lanes *each = (const Lanes *)product[b] - i;
            if (end - first == TILE_ROWS && (!row || row[b][end - 1] - row[b][i] == TILE_ROWS - 1))
                FOR(a, TILE_WIDES) WIDE(target[b], (row ? row[b][i] : i) + a * PACK) -= product[b][a];
            else
                for (int r = first; r < end; r++) target[b][row ? row[b][r] : r] -= each[r];
        }
    }
}

static void finish_large_panel(const Factor *factor, const Desk *desk, const Panel *panel) {
    int width = panel->width, height = panel->height;
    Lanes *own = factor->entries + panel->offset, *target[TILE_COLUMNS];
    for (int j = 0; j < width; j += TILE_COLUMNS) {
        int count = width - j < TILE_COLUMNS ? width - j : TILE_COLUMNS;
        FOR(b, count) target[b] = own + (j + b) * height;
        if (j) subtract_products(factor, desk, panel, j, j, count, target, NULL);
        for (int c = j; c < j + count; c++) {
            finish_column(factor, panel, j, c);
            for (int i = j - j % TILE_ROWS; i < height; i += TILE_ROWS) FOR(a, TILE_WIDES)
                desk->tiles[i / PACK * width + c * TILE_WIDES + a] = WIDE(own, c * height + i + a * PACK);
        }
    }
}

// A finished panel's products go to later columns, which are dealt out to so many parts.
typedef struct {
    const Factor *factor;
    const Desk *desk;
    const Panel *panel;
    int parts;
} Update;

static void update_later_panels(const void *task, int part) {
    const Update *update = task;
    const Panel *panel = update->panel;
    int width = panel->width, height = panel->height, *row[TILE_COLUMNS];
    Lanes *target[TILE_COLUMNS];
    for (int j = width + part * TILE_COLUMNS; j < height; j += update->parts * TILE_COLUMNS) {
        int count = height - j < TILE_COLUMNS ? height - j : TILE_COLUMNS;
        FOR(b, count) {
            target[b] = column_at(update->factor, update->desk, panel->below.column[j + b - width]);
            row[b] = panel->below.row[j + b - width] - width;
        }
        subtract_products(update->factor, update->desk, panel, width, j, count, target, row);
    }
}

static void factor_panels(const Factor *factor, const Desk *desk, int first, int end, int with_team) {
    const Panel *panels = factor->panels->panels;
    for (const Panel *panel = panels + first; panel < panels + end && !*factor->halt; panel++) {
        int64_t products = (int64_t)panel->width * panel->height * panel->height / 2;
        if (panel->width == 1 || products <= FEW_PRODUCTS) {
            factor_small_panel(factor, desk, panel);
            continue;
        }
        finish_large_panel(factor, desk, panel);
        if (with_team && products > MANY_PRODUCTS)
            share(factor->team, update_later_panels, &(Update){factor, desk, panel, factor->team->parts});
        else
            update_later_panels(&(Update){factor, desk, panel, 1}, 0);
    }
}

static void factor_own_panels(const void *task, int part) {
    const Factor *factor = task;
    const Mark *own = factor->panels->first + part;
    factor_panels(factor, factor->desks + part, own[0].panel, own[1].panel, 0);
}

// In place.
static void factorise(const Factor *factor) {
    const Panels *panels = factor->panels;
    FOR(k, panels->size) factor->diagonal[k] = factor->entries[panels->diagonal[k]];
    share(factor->team, factor_own_panels, factor);
    share(factor->team, collect_entries, factor);
    factor_panels(factor, factor->desks, panels->first[panels->parts].panel, panels->count, 1);
}
