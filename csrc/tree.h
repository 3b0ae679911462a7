/* The operations of a dynamic forest, in terms of bringing a node to its search root. They work
 * for every weight and strategy, take valid nodes, allocate nothing and log nothing. */
#ifndef DF_TREE_H
#define DF_TREE_H

#include "indexes.h"

static inline bool df_is_separator(const df_forest *f, df_node v) {
    df_node parent = df_at(f, v)->parent;
    return parent > 0 && (df_at(f, parent)->direct == v || df_at(f, parent)->indirect == v);
}

/* The node in v's search subtree that has an edge to v's parent. */
static inline df_node df_next_to_parent(const df_forest *f, df_node v) {
    for (df_node x = df_at(f, v)->direct; x; x = df_at(f, x)->indirect) v = x;
    return v;
}

/* Whether u and v are connected. If so, v is now the search root, and u is at most a few levels
 * down with no separator on the way. */
static inline bool df_meet(df_forest *f, df_node u, df_node v) {
    if (f->config.stable) {
        f->to_root(f, u);
        f->to_root(f, v);
        return u == v || df_at(f, u)->parent > 0;
    }
    f->to_root(f, v);
    f->below_root(f, u);
    return u == v || df_at(f, u)->parent == v;
}

/* The same, but u, unless it is v, ends as v's child. */
static inline bool df_expose(df_forest *f, df_node u, df_node v) {
    if (!df_meet(f, u, v)) return false;
    while (u != v && df_at(f, u)->parent != v) f->weight->rotate(f, u);
    return true;
}

/* Whether {u, v} is an edge. If so, v is now the search root and u its child. */
static inline bool df_expose_edge(df_forest *f, df_node u, df_node v) {
    return df_meet(f, u, v) && df_at(f, u)->parent == v && !df_at(f, u)->direct;
}

/* Within its budget `auto` only looks, which is cheaper than rotating and leaves nothing to pay. */
static inline bool df_connected(df_forest *f, df_node u, df_node v) {
    df_node x = u, y = v;
    for (int64_t left = f->config.strategy == DF_AUTO ? f->auto_budget : 0; left > 0; left--) {
        df_node above_x = df_at(f, x)->parent, above_y = df_at(f, y)->parent;
        if ((above_x <= 0) & (above_y <= 0)) return x == y;
        x = above_x > 0 ? above_x : x;
        y = above_y > 0 ? above_y : y;
    }
    return df_meet(f, u, v);
}

static inline bool df_measure(df_forest *f, df_node u, df_node v, df_path *out) {
    if (!df_meet(f, u, v)) return false;
    f->weight->measure(f, u, v, out);
    return true;
}

static inline void df_count_weight(df_forest *f, df_number weight, bool subtract) {
    df_exact_add(f->view.total_weight, (df_window){0, DF_TOTAL_LIMBS, f->config.is_float}, weight,
                 subtract);
}

/* Adds the edge unless it closes a cycle. In a rooted forest, edge.u must be a root. */
static inline bool df_link(df_forest *f, df_edge edge) {
    df_links *child = df_at(f, edge.u), *parent = df_at(f, edge.v);
    f->to_root(f, edge.u);
    f->to_root(f, edge.v);
    if (edge.u == edge.v || child->parent > 0) return false;
    if (!parent->parent) parent->parent = -edge.v;
    child->parent = edge.v;
    if (f->knows_parents) child->true_parent = edge.v;
    f->view.num_edges++;
    if (!f->weightless || f->config.kind == DF_GRAPH) {
        f->weight->set_edge(f, edge);
        df_count_weight(f, edge.weight, false);
    }
    if (DF_UNLIKELY(f->indexed)) df_indexes_joined(f, edge.u, edge.v, false);
    if (DF_UNLIKELY(f->adjacency.heads.data)) df_table_add(&f->adjacency, edge);
    return true;
}

/* Removes an exposed edge and gives its weight. In a rooted forest, u must be the child. */
static inline df_number df_detach(df_forest *f, df_node u, df_node v) {
    df_number weight = 0;
    if (!f->weightless) df_count_weight(f, weight = f->weight->edge_weight(f, u), true);
    df_at(f, u)->parent = -u;
    if (f->knows_parents) df_at(f, u)->true_parent = 0;
    f->view.num_edges--;
    if (DF_UNLIKELY(f->indexed)) df_indexes_joined(f, u, v, true);
    if (DF_UNLIKELY(f->adjacency.heads.data))
        df_table_remove(&f->adjacency, df_table_find(&f->adjacency, u, v));
    return weight;
}

/* Whether {*u, *v} is an edge. If so, it can now be detached, for which the two may be swapped. In
 * a rooted forest *u must be the child, and stays so.
 *
 * Once neither end of an edge is a separator, one is the other's child and can simply be let go,
 * at any depth. An index would have to tell the ancestors, and a new root the search root. */
static inline bool df_loosen(df_forest *f, df_node *u, df_node *v) {
    if (f->shortcuts) {
        df_node first = *u, second = *v;
        f->weight->lift(f, first);
        f->weight->lift(f, second);
        if (df_at(f, second)->parent == first && f->config.kind != DF_ROOTED)
            *u = second, *v = first;
        const df_links *lower = df_at(f, *u), *upper = df_at(f, *v);
        if (lower->parent == *v && !lower->direct && upper->direct != *u && upper->indirect != *u)
            return true;
    }
    return df_expose_edge(f, *u, *v);
}

/* Removes the edge and fills in its weight, unless there is none. */
static inline bool df_cut(df_forest *f, df_edge *edge) {
    df_node u = edge->u, v = edge->v;
    if (!df_loosen(f, &u, &v)) return false;
    edge->weight = df_detach(f, u, v);
    return true;
}

/* Gives an exposed edge a new weight. */
void df_reweigh(df_forest *f, df_edge edge);
/* Adds to each edge of an exposed path, as measured. Needs the shifts. */
void df_shift_path(df_forest *f, df_node u, const df_path *path, df_int128 delta);
bool df_can_shift(const df_path *path, df_int128 delta);

/* These give 0 where there is no such node. */
df_node df_next_hop(df_forest *f, df_node u, df_node v);
df_node df_median(df_forest *f, df_node u, df_node v, df_node w);

/* For rooted forests. */
df_node df_find_root(df_forest *f, df_node v);
df_node df_parent(df_forest *f, df_node v);
df_node df_lowest_common_ancestor(df_forest *f, df_node u, df_node v);
void df_make_root(df_forest *f, df_node v);

static inline bool df_is_root(df_forest *f, df_node v) {
    return f->knows_parents ? !df_at(f, v)->true_parent : df_find_root(f, v) == v;
}

/* For graphs. Adding needs room in the table. */
void df_add_spare(df_forest *f, df_edge edge);
void df_remove_spare(df_forest *f, uint32_t entry);
/* Why the edge, which has two valid nodes, cannot be a new spare edge; or NULL. */
const char *df_spare_fault(df_forest *f, df_edge edge);

#endif
