// The sparse factorisation `M = L J Lᵀ`, where `J` is 1 for a variable and −1 for a multiplier.
#pragma once

#include "panels.h"

// Products are taken a tile at a time, which fills the processor's registers.
#define TILE_WIDES 3
#define TILE_ROWS (TILE_WIDES * PACK)
#define TILE_COLUMNS 4

// Up to this many products, a panel is not worth copying into tiles.
#define FEW_PRODUCTS (60 * PACK)

// A pivot below this share of its diagonal entry is rounding error. It gets the whole entry, which
// holds its unknown still, and leaves the rest of the factor sound.
#define LEAST_PIVOT 1e-14

typedef struct {
    const Panels *panels;
    Lanes *entries;
    Lanes *scratch;  // An entry for each unknown.
    Wide *tiles;     // The finished columns of the panel in hand, by tile of rows and by column.
} Factor;

static Factor new_factor(Arena *arena, const Panels *panels) {
    size_t tiles = panels->tallest / TILE_ROWS + 1;  // Vectors may read a little past an end.
    return (Factor){panels, TAKE(arena, Lanes, panels->entries + TILE_ROWS + TILE_COLUMNS),
                    TAKE(arena, Lanes, panels->size + PACK),
                    TAKE(arena, Wide, tiles * WIDEST_PANEL * TILE_WIDES)};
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
    Lanes pivot = sign[c] * column[c], size = magnitude(factor->scratch[panel->rows[c]]);
    pivot = pick(pivot > LEAST_PIVOT * size, pivot, most(size, -pivot));
    column[c] = 1 / root(pivot);
    Lanes scale = sign[c] * column[c];
    for (; i + PACK <= height; i += PACK) WIDE(column, i) *= spread(scale);
    for (; i < height; i++) column[i] *= scale;
}

static void factor_small_panel(const Factor *factor, const Panel *panel) {
    const double *sign = factor->panels->sign + panel->rows[0];
    int width = panel->width, size = panel->height - width;
    FOR(c, width) finish_column(factor, panel, 0, c);
    FOR(j, size) {
        Lanes *target = factor->entries + panel->below.column[j];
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
INLINE void subtract_products(const Factor *factor, const Panel *panel, int depth, int j, int count,
                              Lanes *const *target, int *const *row) {
    const double *sign = factor->panels->sign + panel->rows[0];
    const Lanes *own = factor->entries + panel->offset;
    int height = panel->height;
    Lanes across[WIDEST_PANEL][TILE_COLUMNS];
    FOR(k, depth) FOR(b, TILE_COLUMNS) across[k][b] = sign[k] * own[k * height + j + b];
    for (int i = j - j % TILE_ROWS; i < height; i += TILE_ROWS) {
        const Wide *down = factor->tiles + i / PACK * panel->width;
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

static void factor_large_panel(const Factor *factor, const Panel *panel) {
    int width = panel->width, height = panel->height, *row[TILE_COLUMNS];
    Lanes *own = factor->entries + panel->offset, *target[TILE_COLUMNS];
    for (int j = 0; j < width; j += TILE_COLUMNS) {
        int count = width - j < TILE_COLUMNS ? width - j : TILE_COLUMNS;
        FOR(b, count) target[b] = own + (j + b) * height;
        if (j) subtract_products(factor, panel, j, j, count, target, NULL);
        for (int c = j; c < j + count; c++) {
            finish_column(factor, panel, j, c);
            for (int i = j - j % TILE_ROWS; i < height; i += TILE_ROWS) FOR(a, TILE_WIDES)
                factor->tiles[i / PACK * width + c * TILE_WIDES + a] = WIDE(own, c * height + i + a * PACK);
        }
    }
    for (int j = width; j < height; j += TILE_COLUMNS) {
        int count = height - j < TILE_COLUMNS ? height - j : TILE_COLUMNS;
        FOR(b, count) {
            target[b] = factor->entries + panel->below.column[j + b - width];
            row[b] = panel->below.row[j + b - width] - width;
        }
        subtract_products(factor, panel, width, j, count, target, row);
    }
}

// In place. Another thread may set `halt` to cut it short.
static void factorise(const Factor *factor, const volatile int *halt) {
    const Panels *panels = factor->panels;
    FOR(k, panels->size) factor->scratch[k] = factor->entries[panels->diagonal[k]];
    for (const Panel *panel = panels->panels; panel < panels->panels + panels->count && !*halt; panel++) {
        int64_t products = (int64_t)panel->width * panel->height * panel->height / 2;
        (panel->width == 1 || products <= FEW_PRODUCTS ? factor_small_panel : factor_large_panel)(factor, panel);
    }
}

// Solves `M y = x` in place, with `x` by position.
static void solve_factored(const Factor *factor, Lanes *x) {
    const Panels *panels = factor->panels;
    Lanes *near = factor->scratch;  // The entries of `x` on a panel's rows.
    for (const Panel *panel = panels->panels; panel < panels->panels + panels->count; panel++) {
        const Lanes *column = factor->entries + panel->offset;
        const int *rows = panel->rows, height = panel->height;
        if (panel->width == 1) {
            Lanes y = x[rows[0]] * column[0];
            x[rows[0]] = panels->sign[rows[0]] * y;
            for (int i = 1; i < height; i++) x[rows[i]] -= column[i] * y;
            continue;
        }
        FOR(i, height) near[i] = x[rows[i]];
        for (int j = 0; j < panel->width; j++, column += height) {
            Lanes y = near[j] * column[j];
            near[j] = panels->sign[rows[j]] * y;
            int i = height;  // From the end, so that each column's vectors lie on the last one's.
            for (; i - PACK > j; i -= PACK) WIDE(near, i - PACK) -= spread(y) * WIDE(column, i - PACK);
            while (--i > j) near[i] -= y * column[i];
        }
        FOR(i, height) x[rows[i]] = near[i];
    }
    for (const Panel *panel = panels->panels + panels->count; panel-- > panels->panels;) {
        const int *rows = panel->rows, height = panel->height;
        const Lanes *column = factor->entries + panel->offset + (panel->width - 1) * height;
        if (panel->width == 1) {
            Lanes y = x[rows[0]];
            for (int i = 1; i < height; i++) y -= column[i] * x[rows[i]];
            x[rows[0]] = y * column[0];
            continue;
        }
        FOR(i, height) near[i] = x[rows[i]];
        for (int j = panel->width - 1; j >= 0; j--, column -= height) {
            Wide one = {0}, other = {0};  // Two sums do not wait for each other.
            int i = height;
            for (; i - 2 * PACK > j + 1; i -= 2 * PACK) {
                one += WIDE(column, i - PACK) * WIDE(near, i - PACK);
                other += WIDE(column, i - 2 * PACK) * WIDE(near, i - 2 * PACK);
            }
            Lanes y = near[j] - total(one + other);
            while (--i > j) y -= column[i] * near[i];
            x[rows[j]] = near[j] = y * column[j];
        }
    }
}
