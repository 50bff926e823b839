// An approximate minimum fill ordering of a symmetric matrix that is a sum of dense blocks.
//
// Eliminating an unknown merges its blocks into one, the front. The unknowns that are in no other
// block go with it, as one supernode, and the rest of the front becomes a new block. The blocks of
// a chordal graph's cliques need no fill, which a minimum degree ordering would not find.
#pragma once

#include "arena.h"
#include "lanes.h"

typedef struct {
    int size, *items;
} List;

// `rows` starts with the `width` unknowns that the supernode eliminates.
typedef struct {
    int width;
    List rows;
} Supernode;

// The unknowns in doubly linked lists, by their keys.
typedef struct {
    int *key, *head, *next, *previous, lowest;
} Queue;

static void enqueue(Queue *queue, int v, int key) {
    queue->key[v] = key;
    queue->previous[v] = -1;
    queue->next[v] = queue->head[key];
    if (queue->next[v] >= 0) queue->previous[queue->next[v]] = v;
    queue->head[key] = v;
    if (key < queue->lowest) queue->lowest = key;
}

static void dequeue(Queue *queue, int v) {
    int before = queue->previous[v], after = queue->next[v];
    *(before < 0 ? &queue->head[queue->key[v]] : &queue->next[before]) = after;
    if (after >= 0) queue->previous[after] = before;
}

typedef struct {
    List *blocks;
    List *blocks_of;
    int *seen, *counted, *outside, stamp;
    List front;
} Graph;

// The root of twice the fill, if a front of this size is dense already in a block of that size.
static int fill_key(double front, double block) { return __builtin_sqrt(front * front - block * block); }

// Returns the key of `v`.
static int gather_front(Graph *graph, int v) {
    List *front = &graph->front;
    int largest = 1;
    graph->seen[v] = ++graph->stamp;
    front->items[0] = v;
    front->size = 1;
    FOR(k, graph->blocks_of[v].size) {
        List block = graph->blocks[graph->blocks_of[v].items[k]];
        if (block.size > largest) largest = block.size;
        FOR(i, block.size) {
            int u = block.items[i];
            if (graph->seen[u] != graph->stamp) front->items[front->size++] = u;
            graph->seen[u] = graph->stamp;
        }
    }
    return fill_key(front->size, largest);
}

// For each block that meets the front, counts its unknowns outside the front.
static void count_outside(Graph *graph) {
    FOR(i, graph->front.size) {
        List own = graph->blocks_of[graph->front.items[i]];
        FOR(k, own.size) {
            int block = own.items[k];
            if (graph->counted[block] != graph->stamp) {
                graph->counted[block] = graph->stamp;
                graph->outside[block] = graph->blocks[block].size;
            }
            graph->outside[block]--;
        }
    }
}

// Drops the blocks of `v` that lie within the front. Returns whether any is left.
static int drop_merged(Graph *graph, int v) {
    List *own = &graph->blocks_of[v];
    int kept = 0;
    FOR(k, own->size) if (graph->outside[own->items[k]] > 0) own->items[kept++] = own->items[k];
    return own->size = kept;
}

// At most the key of `v`, once a block of this size has taken the place of the front.
static int least_key(const Graph *graph, int v, int size) {
    int reach = 0, largest = size;
    FOR(k, graph->blocks_of[v].size) {
        int block = graph->blocks_of[v].items[k];
        if (graph->outside[block] > reach) reach = graph->outside[block];
        if (graph->blocks[block].size > largest) largest = graph->blocks[block].size;
    }
    return fill_key(size + reach, largest);
}

// Turns the front into a supernode, and its remainder into the block `fresh`.
static Supernode eliminate(Graph *graph, Queue *queue, int fresh, int *rows) {
    List front = graph->front;
    int width = 0, end = front.size;
    count_outside(graph);
    FOR(i, front.size) {
        int u = front.items[i];
        dequeue(queue, u);
        rows[drop_merged(graph, u) ? --end : width++] = u;
    }
    for (int i = width; i < front.size; i++) {
        int u = rows[i];
        enqueue(queue, u, least_key(graph, u, front.size - width));
        graph->blocks_of[u].items[graph->blocks_of[u].size++] = fresh;
    }
    graph->blocks[fresh] = (List){front.size - width, rows + width};
    return (Supernode){width, {front.size, rows}};
}

// Fills `supernodes` and returns their number, or 0 without memory. `blocks` needs room for `size`
// more. The unknowns from `first_late` on wait until a neighbour has been eliminated. Beyond
// `size` there are `dense` more, which are in every front.
static int order(Arena *arena, int size, int first_late, int dense, List *blocks, int count,
                 Supernode *supernodes) {
    size_t entries = 0;
    FOR(b, count) entries += blocks[b].size;
    Graph graph = {blocks, TAKE(arena, List, size), TAKE(arena, int, size),
                   TAKE(arena, int, count + size), TAKE(arena, int, count + size),
                   0, {0, TAKE(arena, int, size)}};
    Queue queue = {TAKE(arena, int, size), TAKE(arena, int, size + 1), TAKE(arena, int, size),
                   TAKE(arena, int, size), 0};
    int *room = TAKE(arena, int, entries), found = 0;
    if (arena->exhausted) return 0;

    FOR(b, count) FOR(i, blocks[b].size) graph.blocks_of[blocks[b].items[i]].size++;
    FOR(v, size) {
        List *own = &graph.blocks_of[v];
        own->items = room;
        room += own->size;
        own->size = 0;
    }
    FOR(b, count) FOR(i, blocks[b].size) {
        List *own = &graph.blocks_of[blocks[b].items[i]];
        own->items[own->size++] = b;
    }
    FOR(key, size + 1) queue.head[key] = -1;
    FOR(v, size) enqueue(&queue, v, v < first_late ? 0 : size);

    for (int left = size; left;) {
        while (queue.head[queue.lowest] < 0) queue.lowest++;
        int v = queue.head[queue.lowest], key = gather_front(&graph, v);
        if (key > queue.lowest) {
            dequeue(&queue, v);
            enqueue(&queue, v, key);
            continue;
        }
        int *rows = TAKE(arena, int, graph.front.size + dense);
        if (!rows) return 0;
        supernodes[found] = eliminate(&graph, &queue, count + found, rows);
        FOR(k, dense) rows[supernodes[found].rows.size++] = size + k;
        left -= supernodes[found++].width;
    }
    int *last = TAKE(arena, int, dense);
    if (!last) return 0;
    FOR(k, dense) last[k] = size + k;
    if (dense) supernodes[found++] = (Supernode){dense, {dense, last}};
    return found;
}
