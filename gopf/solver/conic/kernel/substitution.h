// Solves `M y = x` with the factor: forward through its fronts, and then back.
#pragma once

#include "factor.h"

// In these, `near` has the unknowns on the rows of the panel's front.

INLINE void forward_tile(int wides, const Panel *panel, int i, Lanes *near) {
    const Lanes *tile = tile_at(panel, i), *y = near + panel->first;
    Wide sum[TILE_WIDES] = {0};
    FOR(c, panel->width) FOR(a, wides) sum[a] += WIDE(tile, (c * wides + a) * PACK) * spread(y[c]);
    FOR(a, wides) WIDE(near, i + a * PACK) -= sum[a];
}

INLINE void forward_panel(const Panel *panel, Lanes *near) {
    Lanes *y = near + panel->first;
    const Lanes *row = panel->triangle;
    for (int c = 0; c < panel->width; row += ++c) {
        Wide sum = {0};
        int k = 0;
        for (; PACK > 1 && k + 2 * PACK <= c; k += PACK) sum += WIDE(row, k) * WIDE(y, k);
        Lanes rest = y[c];
        if (k) rest -= total(sum);
        for (; k < c; k++) rest -= row[k] * y[k];
        y[c] = rest * row[c];
    }
    for (int i = panel->first + panel->width; i < panel->open.front->height; i += TILE_ROWS)
        BY_WIDES(forward_tile, wides_at(panel, i), panel, i, near);
    for (int c = panel->positives; c < panel->width; c++) y[c] = -y[c];
}

INLINE void backward_tile(int wides, const Panel *panel, int i, const Lanes *near, Wide *sums) {
    const Lanes *tile = tile_at(panel, i);
    Wide x[TILE_WIDES];
    FOR(a, wides) x[a] = WIDE(near, i + a * PACK);
    FOR(c, panel->width) FOR(a, wides) sums[c] += WIDE(tile, (c * wides + a) * PACK) * x[a];
}

INLINE void backward_panel(const Panel *panel, Lanes *near) {
    Lanes *y = near + panel->first;
    Wide sums[WIDEST_PANEL];
    FOR(c, panel->width) sums[c] = (Wide){0};
    for (int i = panel->first + panel->width; i < panel->open.front->height; i += TILE_ROWS)
        BY_WIDES(backward_tile, wides_at(panel, i), panel, i, near, sums);
    FOR(c, panel->width) y[c] -= total(sums[c]);
    for (int c = panel->width - 1; c >= 0; c--) {
        const Lanes *row = panel->triangle + IN_TRIANGLE(c, 0);
        Lanes x = y[c] *= row[c];
        int k = 0;
        for (; k + PACK <= c; k += PACK) WIDE(y, k) -= spread(x) * WIDE(row, k);
        for (; k < c; k++) y[k] -= x * row[k];
    }
}

static void gather(const Front *front, const Lanes *x, Lanes *near) {
    FOR(i, front->height) near[i] = x[front->rows[i]];
    for (int i = front->height; i < end_row(front); i++) near[i] = all(0);
}

static void forward(const Factor *factor, Lanes *near, int first, int end, Lanes *x) {
    for (const Front *front = factor->fronts->fronts + first; first++ < end; front++) {
        gather(front, x, near);
        Lanes *entries = factor->entries + front->entries;
        for (int pivot = 0; pivot < front->width;) {
            Panel panel = panel_at((Open){.front = front}, pivot, entries);
            forward_panel(&panel, near);
            entries += room_of_panel(front, pivot, panel.width), pivot += panel.width;
        }
        FOR(i, front->height) x[front->rows[i]] = near[i];
    }
}

static void backward(const Factor *factor, Lanes *near, int first, int end, Lanes *x) {
    const Fronts *all = factor->fronts;
    for (int s = end - 1; s >= first; s--) {
        const Front *front = all->fronts + s;
        gather(front, x, near);
        Lanes *entries = factor->entries + (s + 1 < all->count ? front[1].entries : all->entries);
        for (int after = front->width; after;) {
            int pivot = after > WIDEST_PANEL ? after - WIDEST_PANEL : 0;
            entries -= room_of_panel(front, pivot, after - pivot);
            Panel panel = panel_at((Open){.front = front}, pivot, entries);
            backward_panel(&panel, near);
            after = pivot;
        }
        FOR(i, front->width) x[front->rows[0] + i] = near[i];
    }
}

typedef struct {
    const Factor *factor;
    Lanes *x;
} System;

// All parts but the first work on a copy, which keeps what they add to the shared unknowns.
static void forward_in_part(const void *task, int part) {
    const System *system = task;
    const Fronts *fronts = system->factor->fronts;
    const Desk *desk = system->factor->desks + part;
    Mark first = fronts->first[part], end = fronts->first[part + 1];
    if (!part) {
        forward(system->factor, desk->near, first.front, end.front, system->x);
        return;
    }
    for (int k = first.position; k < end.position; k++) desk->x[k] = system->x[k];
    for (int k = fronts->first[fronts->parts].position; k < fronts->size; k++) desk->x[k] = all(0);
    forward(system->factor, desk->near, first.front, end.front, desk->x);
    for (int k = first.position; k < end.position; k++) system->x[k] = desk->x[k];
}

static void backward_in_part(const void *task, int part) {
    const System *system = task;
    const Mark *own = system->factor->fronts->first + part;
    backward(system->factor, system->factor->desks[part].near, own[0].front, own[1].front, system->x);
}

// In place, with `x` by position.
static void solve_factored(const Factor *factor, Lanes *x) {
    const Fronts *fronts = factor->fronts;
    Mark shared = fronts->first[fronts->parts];
    share(factor->team, forward_in_part, &(System){factor, x});
    for (const Desk *desk = factor->desks + 1; desk < factor->desks + fronts->parts; desk++)
        for (int k = shared.position; k < fronts->size; k++) x[k] += desk->x[k];
    forward(factor, factor->desks->near, shared.front, fronts->count, x);
    backward(factor, factor->desks->near, shared.front, fronts->count, x);
    share(factor->team, backward_in_part, &(System){factor, x});
}
