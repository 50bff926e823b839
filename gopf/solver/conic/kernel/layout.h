// Where each part of a program lands in the factor of Newton's equations.
//
// Newton's unknowns are the steps of `x`, and those of the multipliers of the kept rows. The other
// rows are eliminated, so each of their cones adds a dense block on the variables that it uses.
#pragma once

#include "hermitian.h"
#include "panels.h"
#include "program.h"

// One Hermitian cone's part of `A`, by the columns that it uses. Each column is given twice: by
// its entries, and as a sum of arrows, where those of one arrow are together.
typedef struct {
    int order, first_row, columns, *start;
    int part;   // Of the team. It is the one whose panels the cone adds to, beside shared ones.
    int *cell;  // Where each entry is in a `Dense` matrix.
    double *value;
    Arrow *arrows;
    Places places;
} Matrix;

typedef struct {
    Arena arena;
    Program program;
    Panels factor;
    int largest_order, *kept_target, *scalar_target;
    Matrix *matrices;
} Layout;

// A block for each Hermitian cone, then for each eliminated row and each entry of a kept one.
static int find_blocks(const Program *p, List *blocks, int *room, int *seen) {
    int count = 0, row = p->scalars;
    FOR(c, p->matrices) {
        int end = row + p->orders[c] * p->orders[c], size = 0;
        for (int k = p->start[row]; k < p->start[end]; k++) {
            if (seen[p->column[k]] != c + 1) room[size++] = p->column[k];
            seen[p->column[k]] = c + 1;
        }
        blocks[count++] = (List){size, room};
        room += size;
        row = end;
    }
    for (int i = p->kept; i < p->scalars; i++)
        blocks[count++] = (List){p->start[i + 1] - p->start[i], (int *)p->column + p->start[i]};
    FOR(i, p->kept - p->dense) EACH_ENTRY(k, p, i) {
        room[0] = p->column[k], room[1] = p->variables + i;
        blocks[count++] = (List){2, room};
        room += 2;
    }
    return count;
}

// Turns a column's entries, each given as its `(hub, other)` in the real square, into few arrows.
// Each takes the row of the matrix that has the most entries left.
static void group_arrows(int n, Arrow *arrows, int count) {
    for (int done = 0; done < count;) {
        int uses[n], hub = 0;
        FOR(i, n) uses[i] = 0;
        for (Arrow *a = arrows + done; a < arrows + count; a++)
            uses[a->hub]++, uses[a->other] += a->other != a->hub;
        FOR(i, n) if (uses[i] > uses[hub]) hub = i;
        for (int k = done; k < count; k++) {
            Arrow a = arrows[k];
            if (a.hub != hub && a.other != hub) continue;
            arrows[k] = arrows[done];
            arrows[done++] = arrow_of_entry(a.hub, a.other, a.re, hub);
        }
    }
}

// A block that lies wholly in shared panels can go to any part.
static int part_for(const Layout *layout, List block) {
    const Panels *factor = &layout->factor;
    int first = block.size ? block.items[0] : 0;
    FOR(part, factor->parts) if (first < factor->first[part + 1].position) return part;
    return first % factor->parts;
}

static Matrix place_matrix(Layout *layout, int n, int first_row, List block, int *scratch) {
    const Program *p = &layout->program;
    const int *position = layout->factor.position;
    Arena *arena = &layout->arena;
    int first = p->start[first_row], count = p->start[first_row + n * n] - first;
    FOR(j, block.size) block.items[j] = position[block.items[j]];
    sort(block);
    Matrix m = {n, first_row, block.size, TAKE(arena, int, block.size + 2), part_for(layout, block),
                TAKE(arena, int, count), TAKE(arena, double, count), TAKE(arena, Arrow, count),
                locate_block(arena, &layout->factor, block)};
    if (arena->exhausted) return m;

    FOR(j, block.size) scratch[block.items[j]] = j;
    FOR(k, count) m.start[scratch[position[p->column[first + k]]] + 2]++;
    FOR(j, block.size) m.start[j + 2] += m.start[j + 1];
    FOR(i, n) FOR(j, n) EACH_ENTRY(k, p, first_row + i * n + j) {
        int slot = m.start[scratch[position[p->column[k]]] + 1]++;
        m.cell[slot] = cell_of_entry(n, i, j);
        m.value[slot] = i == j ? p->value[k] : 2 * ROOT_HALF * p->value[k];
        m.arrows[slot] = (Arrow){i, j, p->value[k]};
    }
    FOR(j, block.size) group_arrows(n, m.arrows + m.start[j], m.start[j + 1] - m.start[j]);
    return m;
}

static void place_scalar_rows(Layout *layout) {
    const Program *p = &layout->program;
    const Panels *factor = &layout->factor;
    const int *at = factor->position;
    int64_t pairs = 0;
    for (int i = p->kept; i < p->scalars; i++) EACH_ENTRY(k, p, i) pairs += p->start[i + 1] - k;
    int *target = layout->scalar_target = TAKE(&layout->arena, int, pairs);
    layout->kept_target = TAKE(&layout->arena, int, p->start[p->kept]);
    if (layout->arena.exhausted) return;
    FOR(i, p->scalars) EACH_ENTRY(k, p, i) {
        if (i < p->kept)
            layout->kept_target[k] = locate_entry(factor, at[p->variables + i], at[p->column[k]]);
        else
            for (int l = k; l < p->start[i + 1]; l++)
                *target++ = locate_entry(factor, at[p->column[k]], at[p->column[l]]);
    }
}

// Returns whether there was memory for it.
static int lay_out(Layout *layout, int parts) {
    const Program *p = &layout->program;
    Arena *arena = &layout->arena;
    int size = p->variables + p->kept, nonzeros = p->start[p->rows];
    List *blocks = TAKE(arena, List, p->rows + p->start[p->kept] + size);
    int *room = TAKE(arena, int, 2 * (size_t)nonzeros), *scratch = TAKE(arena, int, size);
    Supernode *nodes = TAKE(arena, Supernode, size);
    layout->matrices = TAKE(arena, Matrix, p->matrices);
    if (arena->exhausted) return 0;

    int count = find_blocks(p, blocks, room, scratch);
    count = order(arena, size - p->dense, p->variables, p->dense, blocks, count, nodes);
    if (arena->exhausted) return 0;
    layout->factor = place_panels(arena, nodes, count, size, p->variables, parts);
    for (int c = 0, row = p->scalars; c < p->matrices && !arena->exhausted; c++) {
        layout->matrices[c] = place_matrix(layout, p->orders[c], row, blocks[c], scratch);
        if (p->orders[c] > layout->largest_order) layout->largest_order = p->orders[c];
        row += p->orders[c] * p->orders[c];
    }
    if (!arena->exhausted) place_scalar_rows(layout);
    return !arena->exhausted;
}
