// The program in the order of its factor, and where each of its rows lands there.
//
// Newton's unknowns are the steps of `x`, and those of the multipliers of the kept rows. The other
// rows are eliminated, so each of their cones adds a dense block on the variables that it uses.
// Variables and rows are renumbered to follow the fronts, so that every pass runs through memory
// in order.
#pragma once

#include "delay.h"
#include "fronts.h"
#include "matrix.h"
#include "program.h"

// A short equation `a x = b` also adds this times `a aᵀ` to the matrix, and as much to the right side.
// That changes no step, but spares a variable that no cone holds from a pivot near 0.
#define STIFFNESS 1
#define LONGEST_STIFFENED 6

INLINE int is_stiffened(const Program *p, int row) {
    return row < p->equations && p->start[row + 1] - p->start[row] <= LONGEST_STIFFENED;
}

// A constant entry of the matrix, and where it stands in its front.
typedef struct {
    int row, column;
    double value;
} Link;

// The first of each kind of term that is added to a front.
typedef struct {
    int link, scalar, matrix;
} Share;

typedef struct {
    Arena arena;
    Program program;                  // Renumbered, with each row's entries in order. It has no `orders`.
    int *given_variable, *given_row;  // The caller's number for each.
    Fronts fronts;
    int *unknown_at;  // By position.
    char *lacks_pivot;  // By given kept row.
    Share *shares;    // By front, and one more.
    Link *links;
    int *row;  // For each entry of an eliminated scalar row, in that row's front.
    Matrix *matrices;
    int largest_order, most_rows;  // Of any matrix.
} Layout;

// What it takes to make a layout, and is not needed after.
typedef struct {
    Arena arena;
    const Program *given;
    List *blocks;
    int *first_row;  // Of each given matrix.
    int *renumbered;  // By given variable, and then by given kept row: its unknown in the layout.
    int *front, *marks;
} Draft;

// A block for each matrix, then for each eliminated row and each entry of a kept one.
static int find_blocks(Draft *draft, int *room) {
    const Program *p = draft->given;
    int count = 0, row = p->scalars, *seen = draft->marks;
    FOR(c, p->matrices) {
        int end = row + rows_of_matrix(p->orders[c], c >= p->hermitians), size = 0;
        for (int k = p->start[row]; k < p->start[end]; k++) {
            if (seen[p->column[k]] != c + 1) room[size++] = p->column[k];
            seen[p->column[k]] = c + 1;
        }
        draft->blocks[count++] = (List){size, room};
        draft->first_row[c] = row;
        room += size, row = end;
    }
    for (int i = p->kept; i < p->scalars; i++)
        draft->blocks[count++] = (List){p->start[i + 1] - p->start[i], (int *)p->column + p->start[i]};
    FOR(i, p->equations) if (is_stiffened(p, i))
        draft->blocks[count++] = (List){p->start[i + 1] - p->start[i], (int *)p->column + p->start[i]};
    FOR(i, p->kept - p->dense) EACH_ENTRY(k, p, i) {
        room[0] = p->column[k], room[1] = p->variables + i;
        draft->blocks[count++] = (List){2, room};
        room += 2;
    }
    return count;
}

// The front of the first of these unknowns, which has them all.
static int front_of(const Fronts *fronts, List unknowns) {
    int first = fronts->size - 1;
    FOR(k, unknowns.size) if (fronts->position[unknowns.items[k]] < first) first = fronts->position[unknowns.items[k]];
    return fronts->front_at[first];
}

// Lists the items by the front in `draft->front`, and leaves in `start` where each front's begin.
static int *sort_by_front(Draft *draft, int count, int fronts, int **start) {
    int *items = TAKE(&draft->arena, int, count), *next = *start = TAKE(&draft->arena, int, fronts + 2);
    if (draft->arena.exhausted) return NULL;
    FOR(k, count) next[draft->front[k] + 2]++;
    FOR(s, fronts) next[s + 2] += next[s + 1];
    FOR(k, count) items[next[draft->front[k] + 1]++] = k;
    return items;
}

// Each kind of unknown keeps its range of numbers: variables, equations, and the other kept rows.
static void renumber_unknowns(Layout *layout, Draft *draft) {
    const Program *p = draft->given;
    int size = layout->fronts.size, next[3] = {0, p->variables, p->variables + p->equations};
    FOR(k, size) layout->unknown_at[layout->fronts.position[k]] = k;
    FOR(position, size) {
        int given = layout->unknown_at[position], row = given - p->variables;
        int own = layout->unknown_at[position] = draft->renumbered[given] = next[(row >= 0) + (row >= p->equations)]++;
        if (row < 0)
            layout->given_variable[own] = given;
        else
            layout->given_row[own - p->variables] = row;
    }
}

// Returns the given matrices in their new order.
static int *renumber_cones(Layout *layout, Draft *draft) {
    const Program *p = draft->given;
    const Fronts *fronts = &layout->fronts;
    int scalars = p->scalars - p->kept, *start, next = p->kept;
    FOR(k, scalars) draft->front[k] = front_of(fronts, draft->blocks[p->matrices + k]);
    int *items = sort_by_front(draft, scalars, fronts->count, &start);
    if (!items) return NULL;
    FOR(k, scalars) layout->given_row[next++] = p->kept + items[k];
    FOR(s, fronts->count + 1) layout->shares[s].scalar = p->kept + start[s];

    FOR(c, p->matrices) draft->front[c] = front_of(fronts, draft->blocks[c]);
    if (!(items = sort_by_front(draft, p->matrices, fronts->count, &start))) return NULL;
    FOR(s, fronts->count + 1) layout->shares[s].matrix = start[s];
    FOR(c, p->matrices) {
        Matrix *m = layout->matrices + c;
        *m = (Matrix){.order = p->orders[items[c]], .is_real = items[c] >= p->hermitians, .first_row = next,
                      .columns = draft->blocks[items[c]].size};
        int rows = rows_of_matrix(m->order, m->is_real);
        FOR(i, rows) layout->given_row[next++] = draft->first_row[items[c]] + i;
        if (m->order > layout->largest_order) layout->largest_order = m->order;
        if (rows > layout->most_rows) layout->most_rows = rows;
    }
    return items;
}

static double *in_order(Arena *arena, const double *given, const int *place, int count) {
    double *numbers = TAKE(arena, double, count);
    if (numbers) FOR(k, count) numbers[k] = given[place[k]];
    return numbers;
}

static void copy_program(Layout *layout, const Draft *draft) {
    const Program *given = draft->given;
    Arena *arena = &layout->arena;
    Program *p = &layout->program;
    int *start = TAKE(arena, int, given->rows + 1), *column = TAKE(arena, int, given->start[given->rows]);
    double *value = TAKE(arena, double, given->start[given->rows]);
    *p = *given;
    p->orders = NULL, p->start = start, p->column = column, p->value = value;
    p->b = in_order(arena, given->b, layout->given_row, p->rows);
    p->identity = in_order(arena, given->identity, layout->given_row, p->rows);
    p->lower = in_order(arena, given->lower, layout->given_variable, p->variables);
    p->upper = in_order(arena, given->upper, layout->given_variable, p->variables);
    if (arena->exhausted) return;
    FOR(i, p->rows) {
        int end = start[i];
        EACH_ENTRY(k, given, layout->given_row[i]) {
            int own = draft->renumbered[given->column[k]], at = end++;
            for (; (i >= p->kept ? i < p->scalars : is_stiffened(given, layout->given_row[i])) && at > start[i] && column[at - 1] > own; at--)
                column[at] = column[at - 1], value[at] = value[at - 1];
            column[at] = own, value[at] = given->value[k];
        }
        start[i + 1] = end;
    }
    FOR(position, layout->fronts.size) layout->fronts.position[layout->unknown_at[position]] = position;
}

// `variables` are the given ones that it uses.
static void place_matrix(Layout *layout, Draft *draft, Matrix *m, const Front *front, List variables) {
    const Program *p = &layout->program;
    Arena *arena = &layout->arena;
    int n = m->order, *place = draft->marks, first = p->start[m->first_row];
    int count = p->start[m->first_row + rows_of_matrix(n, m->is_real)] - first;
    FOR(j, m->columns) variables.items[j] = draft->renumbered[variables.items[j]];
    sort(variables);
    m->row = TAKE(arena, int, m->columns);
    m->value = TAKE(arena, double, is_second_order(m) ? 4 * m->columns : count);
    if (!is_second_order(m)) m->start = TAKE(arena, int, m->columns + 2), m->cell = TAKE(arena, int, count);
    if (arena->exhausted) return;
    FOR(j, m->columns) {
        place[variables.items[j]] = j;
        m->row[j] = row_in(front, layout->fronts.position[variables.items[j]]);
    }
    if (is_second_order(m)) {
        FOR(i, 4) EACH_ENTRY(k, p, m->first_row + i) m->value[4 * place[p->column[k]] + i] = p->value[k];
        return;
    }
    FOR(k, count) m->start[place[p->column[first + k]] + 2]++;
    FOR(j, m->columns) m->start[j + 2] += m->start[j + 1];
    FOR(i, n) for (int j = m->is_real ? i : 0; j < n; j++) {
        EACH_ENTRY(k, p, m->first_row + (m->is_real ? TRIANGLE(i, j) : i * n + j)) {
            int slot = m->start[place[p->column[k]] + 1]++;
            m->cell[slot] = m->is_real ? TRIANGLE(i, j) : cell_of_entry(i, j);
            m->value[slot] = (i == j ? 1 : 2 * ROOT_HALF) * p->value[k];
        }
    }
}

static void place_cones(Layout *layout, Draft *draft, const int *given_matrix) {
    const Program *p = &layout->program;
    if (!(layout->row = TAKE(&layout->arena, int, p->start[p->scalars]))) return;
    FOR(s, layout->fronts.count) {
        const Front *front = layout->fronts.fronts + s;
        const Share *own = layout->shares + s;
        for (int k = p->start[own[0].scalar]; k < p->start[own[1].scalar]; k++)
            layout->row[k] = row_in(front, layout->fronts.position[p->column[k]]);
        for (int c = own[0].matrix; c < own[1].matrix && !layout->arena.exhausted; c++)
            place_matrix(layout, draft, layout->matrices + c, front, draft->blocks[given_matrix[c]]);
    }
}

static Link link_of(const Fronts *fronts, int one, int other, double value, int *front) {
    *front = front_of(fronts, (List){2, (int[]){one, other}});
    int a = row_in(fronts->fronts + *front, fronts->position[one]);
    int b = row_in(fronts->fronts + *front, fronts->position[other]);
    return (Link){a > b ? a : b, a > b ? b : a, value};
}

static void place_links(Layout *layout, Draft *draft) {
    const Program *p = &layout->program;
    const Fronts *fronts = &layout->fronts;
    int count = p->start[p->kept], *start;
    FOR(i, p->equations) if (is_stiffened(p, i)) EACH_ENTRY(k, p, i) count += p->start[i + 1] - k;
    Link *by_entry = TAKE(&draft->arena, Link, count);
    draft->front = TAKE(&draft->arena, int, count);
    if (!(layout->links = TAKE(&layout->arena, Link, count)) || draft->arena.exhausted) return;
    count = 0;
    FOR(i, p->kept) EACH_ENTRY(k, p, i) {
        by_entry[count] = link_of(fronts, p->variables + i, p->column[k], p->value[k], draft->front + count);
        count++;
        for (int l = k; is_stiffened(p, i) && l < p->start[i + 1]; l++, count++) {
            double value = STIFFNESS * p->value[k] * p->value[l];
            by_entry[count] = link_of(fronts, p->column[k], p->column[l], value, draft->front + count);
        }
    }
    int *items = sort_by_front(draft, count, fronts->count, &start);
    if (!items) return;
    FOR(k, count) layout->links[k] = by_entry[items[k]];
    FOR(s, fronts->count + 1) layout->shares[s].link = start[s];
}

// Each stage runs only if all before it had their memory. Returns whether the last had.
static int lay_out(Layout *layout, const Program *p, int parts) {
    Arena *arena = &layout->arena;
    Draft draft = {.given = p};
    int size = p->variables + p->kept, most_blocks = p->matrices + p->scalars + p->start[p->kept], count = 0;
    draft.blocks = TAKE(&draft.arena, List, most_blocks + size);
    draft.first_row = TAKE(&draft.arena, int, p->matrices);
    draft.renumbered = TAKE(&draft.arena, int, size);
    draft.front = TAKE(&draft.arena, int, most_blocks);
    draft.marks = TAKE(&draft.arena, int, size);
    int *room = TAKE(&draft.arena, int, 2 * (size_t)p->start[p->rows]), *given_matrix = NULL;
    Supernode *nodes = TAKE(&draft.arena, Supernode, size);
    layout->given_variable = TAKE(arena, int, p->variables);
    layout->given_row = TAKE(arena, int, p->rows);
    layout->lacks_pivot = TAKE(arena, char, p->kept);
    layout->unknown_at = TAKE(arena, int, size);
    layout->matrices = TAKE(arena, Matrix, p->matrices);

#define GOES_ON (!arena->exhausted && !draft.arena.exhausted)
    if (GOES_ON) count = find_blocks(&draft, room);
    if (GOES_ON) count = order(&draft.arena, size - p->dense, p->variables, p->dense, draft.blocks, count, nodes);
    if (GOES_ON) count = delay_multipliers(&draft.arena, p, nodes, count, layout->lacks_pivot);
    if (GOES_ON) layout->fronts = place_fronts(arena, nodes, count, size, p->variables, parts);
    if (GOES_ON) layout->shares = TAKE(arena, Share, layout->fronts.count + 1);
    if (GOES_ON) renumber_unknowns(layout, &draft);
    if (GOES_ON) given_matrix = renumber_cones(layout, &draft);
    if (GOES_ON) copy_program(layout, &draft);
    if (GOES_ON) place_cones(layout, &draft, given_matrix);
    if (GOES_ON) place_links(layout, &draft);
    give_back(draft.arena);
    return GOES_ON;
#undef GOES_ON
}
