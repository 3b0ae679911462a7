/* A forest as plain parent pointers, in time linear in the depth. As an unrooted forest this is
 * the paper's 1-cut, and as a rooted one its Simple. */
#ifndef BASELINE_PARENT_POINTERS_H
#define BASELINE_PARENT_POINTERS_H

#include "weight.h"

typedef struct {
    node_id parent;
#if WEIGHTED
    weight distance; /* To the parent. */
#endif
} node;

INLINE void evert(node *t, node_id u) {
    node turned = {0};
    while (u) {
        node old = t[u];
        t[u] = turned;
        turned = old;
        turned.parent = u;
        u = old.parent;
    }
}

/* u must be a root. */
INLINE void link_root(node *t, node_id u, node_id v, weight w) {
    t[u].parent = v;
#if WEIGHTED
    t[u].distance = w;
#else
    (void)w;
#endif
}

INLINE void cut_from_parent(node *t, node_id u) { t[u].parent = 0; }

INLINE void cut(node *t, node_id u, node_id v) { cut_from_parent(t, t[u].parent == v ? u : v); }

/* Leaves u the root. */
INLINE bool path_weight(node *t, node_id u, node_id v, weight *total) {
    evert(t, u);
    *total = IDENTITY;
    for (; t[v].parent; v = t[v].parent) {
#if WEIGHTED
        *total = combine(*total, t[v].distance);
#endif
    }
    return u == v;
}

INLINE bool connected(node *t, node_id u, node_id v) {
    weight unused;
    return path_weight(t, u, v, &unused);
}

/* Each walker restarts from the other's node after its root, so both have gone equally far when
 * they reach the ancestor, or 0 for nodes of different trees. Their cache misses overlap. */
INLINE node_id lowest_common_ancestor(const node *t, node_id u, node_id v) {
    node_id a = u, b = v;
    while (a != b) {
        a = a ? t[a].parent : v;
        b = b ? t[b].parent : u;
    }
    return a;
}

#endif
