/* Prefetching for a run of operations whose nodes are known in advance.
 *
 * Each coming row has a cursor for either of its nodes. While one row runs, every cursor climbs one
 * level of the search tree and prefetches the next, so that a row's root paths are in the cache by
 * its turn. The rows in between may change those paths; a stale hint is harmless.
 */
#ifndef DF_LOOK_AHEAD_H
#define DF_LOOK_AHEAD_H

#include "forest.h"

enum { DF_LOOK_AHEAD_ROWS = 8, DF_CACHED_BYTES = 1 << 20 };

typedef struct {
    df_node cursor[2 * DF_LOOK_AHEAD_ROWS];
    size_t turn;
} df_look_ahead;

static inline bool df_wants_look_ahead(const df_forest *f, size_t rows) {
    return f->config.look_ahead && rows > DF_LOOK_AHEAD_ROWS &&
           (size_t)f->view.num_nodes * f->node_bytes > DF_CACHED_BYTES;
}

/* u and v are those of the row DF_LOOK_AHEAD_ROWS further on, and need not be valid. */
DF_INLINE void df_look(const df_forest *f, df_look_ahead *ahead, df_node u, df_node v) {
    uint32_t count = (uint32_t)f->view.num_nodes;
    for (int i = 0; i < 2 * DF_LOOK_AHEAD_ROWS; i++) {
        df_node x = ahead->cursor[i];
        x = df_at(f, (uint32_t)x <= count ? x : 0)->parent;
        __builtin_prefetch(df_at(f, DF_MAX(x, 0)));
        ahead->cursor[i] = x;
    }
    df_node *slot = &ahead->cursor[2 * (ahead->turn++ % DF_LOOK_AHEAD_ROWS)];
    __builtin_prefetch(df_at(f, slot[0] = df_is_node(f, u) ? u : 0));
    __builtin_prefetch(df_at(f, slot[1] = df_is_node(f, v) ? v : 0));
}

#endif
