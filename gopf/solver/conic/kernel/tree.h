// The elimination tree: which supernodes are merged, in what order they come, and who takes each.
//
// Subtrees do not touch each other, so each part of a team gets some. What lies above them is
// shared, and comes last.
#pragma once

#include "ordering.h"
#include "team.h"

// Rough times in processor cycles: of a product in a dense block, of an entry of the factor in all
// the solves of an iteration, of an entry that a front hands to its parent, of a row and of a front.
#define PER_PRODUCT (0.7 / PACK)
#define PER_ENTRY (LANES == 1 ? 5 : 10)
#define PER_HANDED (LANES == 1 ? 1.7 : 3)
#define PER_ROW 25
#define PER_FRONT 400

typedef struct {
    int count;
    Supernode *nodes;           // Children come before their parent.
    int *parent;                // That of a root is `count`.
    int first[MOST_PARTS + 2];  // Where each part's nodes start, then the shared ones, then the end.
} Tree;

// For a front that eliminates `width` unknowns, and has so many more rows below those.
static double time_of_front(double width, double below) {
    double middle = below + width / 2;
    return width * middle * (middle / 2 * PER_PRODUCT + PER_ENTRY) + below * below / 2 * PER_HANDED +
           (width + below) * PER_ROW + PER_FRONT;
}

static int rows_below(Supernode node) { return node.rows.size - node.width; }

static int *find_parents(Arena *arena, const Supernode *nodes, int count, int size) {
    int *node_of = TAKE(arena, int, size), *parent = TAKE(arena, int, count);
    if (arena->exhausted) return NULL;
    FOR(s, count) FOR(j, nodes[s].width) node_of[nodes[s].rows.items[j]] = s;
    FOR(s, count) {
        parent[s] = count;
        for (int i = nodes[s].width; i < nodes[s].rows.size; i++)
            if (node_of[nodes[s].rows.items[i]] < parent[s]) parent[s] = node_of[nodes[s].rows.items[i]];
    }
    return parent;
}

// Merges a supernode into its parent where the zeros that this adds to the factor take less time
// than a front of its own. It works in place, and returns the number that are left.
static int merge_supernodes(Arena *arena, Supernode *nodes, int count, int size) {
    int *parent = find_parents(arena, nodes, count, size);
    int *width = TAKE(arena, int, count), *into = TAKE(arena, int, count), left = 0;
    Supernode *merged = TAKE(arena, Supernode, count);
    if (arena->exhausted) return 0;
    FOR(s, count) width[s] = nodes[s].width;
    FOR(s, count) {
        int p = parent[s];
        into[s] = s;
        if (p == count) continue;
        double apart = time_of_front(width[s], rows_below(nodes[s])) + time_of_front(width[p], rows_below(nodes[p]));
        if (time_of_front(width[s] + width[p], rows_below(nodes[p])) < apart) into[s] = p, width[p] += width[s];
    }
    for (int s = count - 1; s >= 0; s--) {
        into[s] = into[into[s]];
        if (into[s] == s) merged[s].rows.items = TAKE(arena, int, width[s] + rows_below(nodes[s]));
    }
    if (arena->exhausted) return 0;
    FOR(s, count) {
        List *rows = &merged[into[s]].rows;
        FOR(i, into[s] == s ? nodes[s].rows.size : nodes[s].width) rows->items[rows->size++] = nodes[s].rows.items[i];
        if (into[s] == s) nodes[left++] = (Supernode){width[s], *rows};
    }
    return left;
}

typedef struct {
    double time;
    int root;
} Subtree;

static int by_falling_time(const void *a, const void *b) {
    const Subtree *one = a, *other = b;
    return one->time != other->time ? (one->time < other->time ? 1 : -1) : one->root - other->root;
}

// The largest subtrees go first, each to the part with the least work. `parts` stands for shared.
static void find_owners(Arena *arena, const Supernode *nodes, int count, const int *parent, int parts,
                        int *owner) {
    FOR(s, count + 1) owner[s] = parts;
    if (parts == 1) return;
    double *time = TAKE(arena, double, count + 1), load[MOST_PARTS] = {0};
    Subtree *subtrees = TAKE(arena, Subtree, count);
    if (arena->exhausted) return;
    FOR(s, count) {
        time[s] += time_of_front(nodes[s].width, rows_below(nodes[s]));
        time[parent[s]] += time[s];
    }
    double most = time[count] / (2 * parts);
    int found = 0;
    FOR(s, count) if (time[s] <= most && time[parent[s]] > most) subtrees[found++] = (Subtree){time[s], s};
    qsort(subtrees, found, sizeof(Subtree), by_falling_time);
    FOR(k, found) {
        int idlest = 0;
        FOR(part, parts) if (load[part] < load[idlest]) idlest = part;
        load[idlest] += subtrees[k].time;
        owner[subtrees[k].root] = idlest;
    }
    for (int s = count - 1; s >= 0; s--)
        if (owner[parent[s]] < parts) owner[s] = owner[parent[s]];
}

// Each subtree stays together, so that a front finds what its children left in the cache.
static Tree arrange(Arena *arena, Supernode *nodes, int count, int size, int parts) {
    count = merge_supernodes(arena, nodes, count, size);
    int *parent = find_parents(arena, nodes, count, size), next = 0;
    int *below = TAKE(arena, int, count + 1), *end = TAKE(arena, int, count + 1);
    int *postorder = TAKE(arena, int, count), *owner = TAKE(arena, int, count + 1);
    Tree tree = {.count = count, .nodes = TAKE(arena, Supernode, count)};
    if (arena->exhausted) return tree;
    find_owners(arena, nodes, count, parent, parts, owner);
    FOR(s, count) below[parent[s]] += below[s] + 1;
    end[count] = count;
    for (int s = count - 1; s >= 0; s--) {
        postorder[end[s] = end[parent[s]] - 1] = s;
        end[parent[s]] -= below[s] + 1;
    }
    FOR(part, parts + 1) {
        FOR(k, count) if (owner[postorder[k]] == part) tree.nodes[next++] = nodes[postorder[k]];
        tree.first[part + 1] = next;
    }
    tree.parent = find_parents(arena, tree.nodes, count, size);
    return tree;
}
