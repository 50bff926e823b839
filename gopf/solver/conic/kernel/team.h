// Threads that work on one solve together.
//
// Work is cut into a fixed number of parts, and any thread may take any part. So the result does
// not depend on timing, and the solve goes on if a helper is late or never comes.
#pragma once

#include <stdatomic.h>

#include "lanes.h"

#ifdef _WIN32
__declspec(dllimport) int __stdcall SwitchToThread(void);
#define YIELD SwitchToThread
#else
#include <sched.h>
#define YIELD sched_yield
#endif

#define MOST_PARTS 8  // Mirrored in library.py.
#define SPINS 2000    // Most waits are far shorter than it takes to wake a thread.

typedef void Work(const void *task, int part);

typedef struct {
    int parts;
    Work *work;
    const void *task;
    atomic_int untaken, unfinished, is_open;
} Team;

// Does one part, if any is left.
static int take_part(Team *team) {
    int left = team->untaken;
    if (!left || !atomic_compare_exchange_weak(&team->untaken, &left, left - 1)) return 0;
    team->work(team->task, team->parts - left);
    team->unfinished--;
    return 1;
}

// Takes parts until `*count` has come down to 0.
static void take_parts(Team *team, atomic_int *count) {
    for (int idle = 0; *count;) {
        idle = take_part(team) ? 0 : idle + (idle < SPINS);
        if (idle == SPINS) YIELD();
    }
}

// Returns when all parts are done.
INLINE void share(Team *team, Work *work, const void *task) {
    if (team->parts == 1) return work(task, 0);
    team->work = work, team->task = task;
    team->unfinished = team->parts;
    team->untaken = team->parts;
    take_parts(team, &team->unfinished);
}

// Goes through one part's share of a range, which is dealt out in runs of this length.
#define EACH_DEALT(i, first, end, run, part, team)                                        \
    for (int deal = (first) + (part) * (run); deal < (end); deal += (team)->parts * (run)) \
        for (int i = deal, stop = deal + (run) < (end) ? deal + (run) : (end); i < stop; i++)
