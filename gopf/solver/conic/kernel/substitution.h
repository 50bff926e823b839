// Solves `M y = x` with the factor: forward through its panels, and then back.
#pragma once

#include "factor.h"

// `near` has room for the entries of `x` on a panel's rows.
static void forward(const Factor *factor, Lanes *near, int first, int end, Lanes *x) {
    const Panels *panels = factor->panels;
    for (const Panel *panel = panels->panels + first; panel < panels->panels + end; panel++) {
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
}

static void backward(const Factor *factor, Lanes *near, int first, int end, Lanes *x) {
    const Panels *panels = factor->panels;
    for (const Panel *panel = panels->panels + end; panel-- > panels->panels + first;) {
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

typedef struct {
    const Factor *factor;
    Lanes *x;
} System;

// All parts but the first work on a copy, which keeps what they add to the shared unknowns.
static void forward_in_part(const void *task, int part) {
    const System *system = task;
    const Panels *panels = system->factor->panels;
    const Desk *desk = system->factor->desks + part;
    Mark first = panels->first[part], end = panels->first[part + 1];
    if (!part) return forward(system->factor, desk->near, first.panel, end.panel, system->x);
    for (int k = first.position; k < end.position; k++) desk->x[k] = system->x[k];
    for (int k = panels->first[panels->parts].position; k < panels->size; k++) desk->x[k] = all(0);
    forward(system->factor, desk->near, first.panel, end.panel, desk->x);
    for (int k = first.position; k < end.position; k++) system->x[k] = desk->x[k];
}

static void backward_in_part(const void *task, int part) {
    const System *system = task;
    const Mark *own = system->factor->panels->first + part;
    backward(system->factor, system->factor->desks[part].near, own[0].panel, own[1].panel, system->x);
}

// In place, with `x` by position.
static void solve_factored(const Factor *factor, Lanes *x) {
    const Panels *panels = factor->panels;
    Mark shared = panels->first[panels->parts];
    share(factor->team, forward_in_part, &(System){factor, x});
    for (const Desk *desk = factor->desks + 1; desk < factor->desks + panels->parts; desk++)
        for (int k = shared.position; k < panels->size; k++) x[k] += desk->x[k];
    forward(factor, factor->desks->near, shared.panel, panels->count, x);
    backward(factor, factor->desks->near, shared.panel, panels->count, x);
    share(factor->team, backward_in_part, &(System){factor, x});
}
