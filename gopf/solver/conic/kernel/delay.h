// Delays each multiplier until it has a pivot.
//
// An equation's multiplier has 0 on the diagonal, and gets a pivot only from a variable of its row
// that is eliminated before it. Each variable can give only one. A multiplier that went without
// would add the inverse of its damping to the variables, and drown their own terms.
#pragma once

#include "program.h"
#include "tree.h"

// A coefficient below this, in a row whose largest is 1, gives too small a pivot.
#define LEAST_CLAIMED 0.1

// No multiplier is moved to a front with more rows than this, where it would cost too much.
#define TALLEST_DELAY 120

typedef struct {
    int *start, *row;  // By variable, the kept rows that it could give a pivot to.
    int *left;         // By kept row, how many such variables are still to come, or 0 once it has one.
} Claims;

static Claims find_claims(Arena *arena, const Program *p) {
    int count = p->start[p->kept];
    Claims claims = {TAKE(arena, int, p->variables + 2), TAKE(arena, int, count), TAKE(arena, int, p->kept)};
    if (arena->exhausted) return claims;
    FOR(k, count) claims.start[p->column[k] + 2] += __builtin_fabs(p->value[k]) >= LEAST_CLAIMED;
    FOR(j, p->variables) claims.start[j + 2] += claims.start[j + 1];
    FOR(i, p->kept) EACH_ENTRY(k, p, i)
        if (__builtin_fabs(p->value[k]) >= LEAST_CLAIMED) claims.row[claims.start[p->column[k] + 1]++] = i, claims.left[i]++;
    return claims;
}

// To the row that has the fewest others to hope for.
static void give_pivot(Claims claims, int variable) {
    int claimant = -1, fewest = 0;
    for (int k = claims.start[variable]; k < claims.start[variable + 1]; k++) {
        int *left = claims.left + claims.row[k];
        if (*left && (claimant < 0 || *left < fewest)) claimant = claims.row[k], fewest = *left;
        *left -= *left > 0;
    }
    if (claimant >= 0) claims.left[claimant] = 0;
}

// Moves each multiplier that has no pivot yet to the parent of its supernode, which has all the
// variables that it waits for. A supernode may be left without pivots, and is then dropped. Returns
// the number that remain, and marks the kept rows that go without all the same.
static int delay_multipliers(Arena *arena, const Program *p, Supernode *nodes, int count, char *lacks_pivot) {
    int size = p->variables + p->kept, kept = 0;
    Claims claims = find_claims(arena, p);
    int *parent = find_parents(arena, nodes, count, size);
    int *first = TAKE(arena, int, count + 1), *next = TAKE(arena, int, size);  // Lists of those moved, from 1.
    if (arena->exhausted) return 0;
    FOR(s, count) {
        Supernode node = nodes[s];
        int inherited = 0, width = 0;
        FOR(j, node.width) if (node.rows.items[j] < p->variables) give_pivot(claims, node.rows.items[j]);
        for (int u = first[s]; u; u = next[u - 1]) inherited++;
        if (inherited) {
            int *rows = TAKE(arena, int, inherited + node.rows.size), k = 0;
            if (!rows) return 0;
            for (int u = first[s]; u; u = next[u - 1]) rows[k++] = u - 1;
            FOR(i, node.rows.size) rows[k++] = node.rows.items[i];
            node = (Supernode){node.width + inherited, {k, rows}};
        }
        FOR(j, node.width) {
            int u = node.rows.items[j];
            if (u >= p->variables) lacks_pivot[u - p->variables] = claims.left[u - p->variables] > 0;
            if (u >= p->variables && lacks_pivot[u - p->variables] && parent[s] < count &&
                nodes[parent[s]].rows.size <= TALLEST_DELAY)
                next[u] = first[parent[s]], first[parent[s]] = u + 1;
            else
                node.rows.items[j] = node.rows.items[width], node.rows.items[width++] = u;
        }
        if (width) nodes[kept++] = (Supernode){width, node.rows};
    }
    return kept;
}
