// The order in which the supernodes are stored and eliminated, and who eliminates them.
//
// Subtrees of the elimination tree do not touch each other, so each part of a team gets some. What
// lies above them is shared, and comes last.
#pragma once

#include "ordering.h"
#include "team.h"

// An entry of the factor takes as long as this many products, to assemble and to solve with.
#define PRODUCTS_PER_ENTRY 100

typedef struct {
    int *nodes;
    int first[MOST_PARTS + 2];  // Where each part's nodes start, then the shared ones, then the end.
} Sequence;

typedef struct {
    double work;
    int root;
} Subtree;

static int by_falling_work(const void *a, const void *b) {
    const Subtree *one = a, *other = b;
    return one->work != other->work ? (one->work < other->work ? 1 : -1) : one->root - other->root;
}

// A root's parent is `count`.
static void find_parents(const Supernode *nodes, int count, int *node_of, int *parent) {
    FOR(s, count) FOR(j, nodes[s].width) node_of[nodes[s].rows.items[j]] = s;
    FOR(s, count) {
        parent[s] = count;
        for (int i = nodes[s].width; i < nodes[s].rows.size; i++)
            if (node_of[nodes[s].rows.items[i]] < parent[s]) parent[s] = node_of[nodes[s].rows.items[i]];
    }
}

// The largest subtrees go first, each to the part with the least work. `parts` stands for shared.
static void find_owners(Arena *arena, const Supernode *nodes, int count, const int *parent, int parts,
                        int *owner) {
    FOR(s, count + 1) owner[s] = parts;
    if (parts == 1) return;
    double *work = TAKE(arena, double, count + 1), load[MOST_PARTS] = {0};
    Subtree *subtrees = TAKE(arena, Subtree, count);
    if (arena->exhausted) return;
    FOR(s, count) {
        double width = nodes[s].width, height = nodes[s].rows.size - width / 2;
        work[s] += width * height * (height / 2 + PRODUCTS_PER_ENTRY);
        work[parent[s]] += work[s];
    }
    double most = work[count] / (2 * parts);
    int found = 0;
    FOR(s, count) if (work[s] <= most && work[parent[s]] > most) subtrees[found++] = (Subtree){work[s], s};
    qsort(subtrees, found, sizeof(Subtree), by_falling_work);
    FOR(k, found) {
        int idlest = 0;
        FOR(part, parts) if (load[part] < load[idlest]) idlest = part;
        load[idlest] += subtrees[k].work;
        owner[subtrees[k].root] = idlest;
    }
    for (int s = count - 1; s >= 0; s--)
        if (owner[parent[s]] < parts) owner[s] = owner[parent[s]];
}

// Each subtree stays together, so that an update finds its target in the cache.
static Sequence arrange(Arena *arena, const Supernode *nodes, int count, int size, int parts) {
    int *node_of = TAKE(arena, int, size), *parent = TAKE(arena, int, count);
    int *below = TAKE(arena, int, count + 1), *end = TAKE(arena, int, count + 1);
    int *postorder = TAKE(arena, int, count), *owner = TAKE(arena, int, count + 1), next = 0;
    Sequence sequence = {TAKE(arena, int, count)};
    if (arena->exhausted) return sequence;
    find_parents(nodes, count, node_of, parent);
    find_owners(arena, nodes, count, parent, parts, owner);
    FOR(s, count) below[parent[s]] += below[s] + 1;
    end[count] = count;
    for (int s = count - 1; s >= 0; s--) {
        postorder[end[s] = end[parent[s]] - 1] = s;
        end[parent[s]] -= below[s] + 1;
    }
    FOR(part, parts + 1) {
        FOR(k, count) if (owner[postorder[k]] == part) sequence.nodes[next++] = postorder[k];
        sequence.first[part + 1] = next;
    }
    return sequence;
}
