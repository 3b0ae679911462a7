#include "tree.h"

void df_reweigh(df_forest *f, df_edge edge) {
    df_count_weight(f, f->weight->edge_weight(f, edge.u), true);
    df_count_weight(f, edge.weight, false);
    f->weight->set_edge(f, edge);
}

bool df_can_shift(const df_path *path, df_int128 delta) {
    return path->lightest.weight + delta >= INT64_MIN && path->heaviest.weight + delta <= INT64_MAX;
}

void df_shift_path(df_forest *f, df_node u, const df_path *path, df_int128 delta) {
    f->weight->shift(f, u, (uint64_t)delta);
    df_exact_add_int(f->view.total_weight, delta * path->hops);
}

df_node df_next_hop(df_forest *f, df_node u, df_node v) {
    if (u == v || !df_expose(f, v, u)) return 0;
    df_node hop = df_next_to_parent(f, v);
    f->to_root(f, hop); /* pays for the way down */
    return hop;
}

/* With u as the child of the search root v, the path consists of those two and of the separators
 * that hang from u by separators alone. w meets it above its highest ancestor that is none of them.
 */
static df_node meeting_point(df_forest *f, df_node u, df_node v, df_node w) {
    df_node median = w;
    for (df_node x = w, parent; x != u && x != v; x = parent) {
        parent = df_at(f, x)->parent;
        if (parent <= 0) {
            median = 0;
            break;
        }
        if (!df_is_separator(f, x)) median = parent;
    }
    f->to_root(f, w); /* pays for the way up */
    return median;
}

df_node df_median(df_forest *f, df_node u, df_node v, df_node w) {
    return df_expose(f, u, v) ? meeting_point(f, u, v, w) : 0;
}

static df_node root_at(const df_forest *f, df_node search_root) {
    df_node parent = df_at(f, search_root)->parent;
    return parent ? -parent : search_root;
}

df_node df_find_root(df_forest *f, df_node v) {
    f->to_root(f, v);
    return root_at(f, v);
}

df_node df_parent(df_forest *f, df_node v) {
    return f->knows_parents ? df_at(f, v)->true_parent : df_next_hop(f, v, df_find_root(f, v));
}

df_node df_lowest_common_ancestor(df_forest *f, df_node u, df_node v) {
    return df_expose(f, u, v) ? meeting_point(f, u, v, root_at(f, v)) : 0;
}

void df_make_root(df_forest *f, df_node v) {
    f->to_root(f, v);
    df_at(f, v)->parent = -v;
    f->knows_parents = false;
}

void df_add_spare(df_forest *f, df_edge edge) {
    df_table_add(&f->spares, edge);
    f->view.num_spare_edges++;
    if (df_has(f, DF_SKETCHES)) df_sketch_toggle(f, edge.u, edge.v);
}

void df_remove_spare(df_forest *f, uint32_t entry) {
    df_edge edge = df_table_edge(&f->spares, entry);
    df_table_remove(&f->spares, entry);
    f->view.num_spare_edges--;
    if (df_has(f, DF_SKETCHES)) df_sketch_toggle(f, edge.u, edge.v);
}

const char *df_spare_fault(df_forest *f, df_edge edge) {
    bool is_float = f->config.is_float;
    df_path path;
    if (edge.u == edge.v) return "is a self-loop";
    if (df_table_find(&f->spares, edge.u, edge.v)) return "is repeated";
    if (!df_measure(f, edge.u, edge.v, &path)) return "joins two trees";
    if (df_pair(path.heaviest.u, path.heaviest.v) == df_pair(edge.u, edge.v))
        return "is repeated in the forest";
    if (df_rank_of(is_float, edge) < df_rank_of(is_float, path.heaviest))
        return "is lighter than an edge of its path";
    return NULL;
}
