/* Sleator and Tarjan's link-cut tree, with splay trees. Define NO_EVERT to drop the reverse bit.
 *
 * Edges take no nodes of their own. The splay subtree of x is a stretch of a solid path, and
 * distance[side] weighs the way from x to the node just beyond that stretch. A rotation therefore
 * combines two weights once and reads no child. Where no node lies beyond, the entry is garbage
 * that no answer depends on.
 */
#ifndef BASELINE_LINK_CUT_H
#define BASELINE_LINK_CUT_H

#include "weight.h"

enum { UP, DOWN }; /* Sides of a splay node: towards the tree's root, and away from it. */

typedef struct {
    node_id parent; /* In the splay tree; for its root, the node above the solid path. */
    node_id child[2];
#ifndef NO_EVERT
    uint32_t reversed; /* The sides of this whole subtree are yet to be swapped. */
#endif
#if WEIGHTED
    weight distance[2];
#endif
} node;

INLINE void push_reversal(node *t, node_id x) {
#ifdef NO_EVERT
    (void)t;
    (void)x;
#else
    if (!t[x].reversed) return;
    node_id up = t[x].child[UP], down = t[x].child[DOWN];
    t[x].child[UP] = down;
    t[x].child[DOWN] = up;
    t[x].reversed = 0;
    t[up].reversed ^= 1;
    t[down].reversed ^= 1;
#if WEIGHTED
    weight upward = t[x].distance[UP];
    t[x].distance[UP] = t[x].distance[DOWN];
    t[x].distance[DOWN] = upward;
#endif
#endif
}

INLINE bool is_solid_child(const node *t, node_id x, node_id p) {
    return (t[p].child[UP] == x) | (t[p].child[DOWN] == x);
}

/* Lifts x, the child of p on `side`. The caller links x to what was above p. */
INLINE void rotate(node *t, node_id x, node_id p, int side) {
    node_id middle = t[x].child[!side];
    t[p].child[side] = middle;
    t[middle].parent = p;
    t[x].child[!side] = p;
    t[p].parent = x;
#if WEIGHTED
    weight between = t[x].distance[!side];
    t[x].distance[!side] = combine(between, t[p].distance[!side]);
    t[p].distance[side] = between;
#endif
}

INLINE void double_rotate(node *t, node_id x, node_id p, node_id g, int parent_side) {
    if (t[p].child[parent_side] == x) {
        rotate(t, p, g, parent_side);
        rotate(t, x, p, parent_side);
    } else {
        rotate(t, x, p, !parent_side);
        rotate(t, x, g, parent_side);
    }
}

/* Splays x and returns the node above its solid path. Reversals are pushed only among the nodes
 * of each step, since a rotation commutes with one that is pending further up. The pointer down
 * to x stays stale between steps: `top` is the node that it still names. */
INLINE node_id splay(node *t, node_id x) {
    node_id top = x, p = t[x].parent;
    while (is_solid_child(t, top, p)) {
        node_id g = t[p].parent;
        t[p].child[t[p].child[DOWN] == top] = x;
        if (!is_solid_child(t, p, g)) {
            push_reversal(t, p);
            push_reversal(t, x);
            if (t[p].child[UP] == x) rotate(t, x, p, UP);
            else rotate(t, x, p, DOWN);
            return t[x].parent = g;
        }
        node_id above = t[g].parent;
        push_reversal(t, g);
        push_reversal(t, p);
        push_reversal(t, x);
        if (t[g].child[UP] == p) double_rotate(t, x, p, g, UP);
        else double_rotate(t, x, p, g, DOWN);
        top = g;
        p = above;
    }
    push_reversal(t, x);
    return t[x].parent = p;
}

/* Makes the way from the root to x one solid path, with x on top of its splay tree. Returns the
 * node at which that way left the root's former solid path. */
static node_id expose(node *t, node_id x) {
    node_id below = 0;
    for (node_id y = x, above; y; below = y, y = above) {
        above = splay(t, y);
        t[y].child[DOWN] = below;
    }
    if (below != x) splay(t, x);
    return below;
}

/* u must be a root. */
INLINE void link_root(node *t, node_id u, node_id v, weight w) {
    expose(t, u);
    expose(t, v);
    t[u].parent = v;
#if WEIGHTED
    t[u].distance[UP] = w;
#else
    (void)w;
#endif
}

INLINE void cut_from_parent(node *t, node_id u) {
    expose(t, u);
    t[t[u].child[UP]].parent = 0;
    t[u].child[UP] = 0;
}

/* Returns 0 for nodes of different trees, where exposing v leaves u on top. */
INLINE node_id lowest_common_ancestor(node *t, node_id u, node_id v) {
    expose(t, u);
    node_id junction = expose(t, v);
    return u == v || t[u].parent ? junction : 0;
}

INLINE bool connected(node *t, node_id u, node_id v) { return lowest_common_ancestor(t, u, v); }

/* Needs no evert: once u is exposed, v either hangs from it or comes just before it. */
INLINE void cut(node *t, node_id u, node_id v) {
    expose(t, u);
    if (splay(t, v)) {
        t[v].parent = 0;
    } else {
        t[v].child[DOWN] = 0;
        t[u].parent = 0;
    }
}

#ifndef NO_EVERT
INLINE void evert(node *t, node_id u) {
    expose(t, u);
    t[u].reversed = 1;
    push_reversal(t, u);
}

/* Leaves u the root. Exposing v pushes u down a few steps only, along the UP side. */
INLINE bool path_weight(node *t, node_id u, node_id v, weight *total) {
    evert(t, u);
    expose(t, v);
    *total = IDENTITY;
    for (; t[u].parent; u = t[u].parent) {
#if WEIGHTED
        *total = combine(*total, t[u].distance[DOWN]);
#endif
    }
    return u == v;
}
#endif

#endif
