/* Operations on edges and on the weights of paths. */
#include "operations.h"

df_verdict df_op_link(df_forest *f, df_edge row) {
    if (f->config.kind == DF_ROOTED && row.u != row.v && !df_is_root(f, row.u))
        return DF_STATUS_HAS_PARENT;
    if (!df_link(f, row)) return DF_STATUS_CYCLE;
    df_log(f, DF_CHANGE_TYPE_EDGE_ADDED, row);
    return DF_STATUS_OK;
}

df_verdict df_op_cut(df_forest *f, df_edge row) {
    if (f->config.kind == DF_ROOTED && !(row.v = df_parent(f, row.u))) return DF_STATUS_NO_PARENT;
    if (!df_cut(f, &row)) return DF_STATUS_EDGE_NOT_FOUND;
    df_log(f, DF_CHANGE_TYPE_EDGE_REMOVED, row);
    return DF_STATUS_OK;
}

df_verdict df_op_connected(df_forest *f, df_edge row) {
    return df_connected(f, row.u, row.v) ? DF_STATUS_OK : DF_STATUS_NONE;
}

df_verdict df_op_compute_path_weight(df_forest *f, df_edge row) {
    df_path path;
    if (f->weightless)
        return df_connected(f, row.u, row.v) ? df_answer_number(f, 0) : DF_STATUS_NONE;
    if (!df_measure(f, row.u, row.v, &path)) return DF_STATUS_NONE;
    if (path.overflow) return DF_STATUS_OVERFLOW;
    if (f->weight->traits & DF_HAS_STATS && df_answer_stats(f, &path)) return DF_ABORT;
    return df_answer_number(f, path.weight);
}

df_verdict df_op_get_edge_weight(df_forest *f, df_edge row) {
    uint32_t spare = df_table_find(&f->spares, row.u, row.v);
    if (spare) return df_answer_number(f, df_table_edge(&f->spares, spare).weight);
    if (!df_expose_edge(f, row.u, row.v)) return DF_STATUS_NONE;
    return df_answer_number(f, f->weight->edge_weight(f, row.u));
}

df_verdict df_op_set_edge_weight(df_forest *f, df_edge row) {
    if (f->config.kind == DF_GRAPH) return df_set_graph_weight(f, row);
    row = df_child_first(f, row);
    if (!df_expose_edge(f, row.u, row.v)) return DF_STATUS_EDGE_NOT_FOUND;
    df_reweigh_exposed(f, row);
    return DF_STATUS_OK;
}

df_verdict df_op_lightest_edge(df_forest *f, df_edge row) {
    df_path path;
    if (row.u == row.v || !df_measure(f, row.u, row.v, &path)) return DF_STATUS_NONE;
    return df_answer_edge(f, path.lightest);
}

df_verdict df_op_heaviest_edge(df_forest *f, df_edge row) {
    df_path path;
    if (row.u == row.v || !df_measure(f, row.u, row.v, &path)) return DF_STATUS_NONE;
    return df_answer_edge(f, path.heaviest);
}

df_verdict df_op_add_path_weight(df_forest *f, df_edge row) {
    df_path path;
    if (!df_expose(f, row.u, row.v)) return DF_STATUS_NOT_CONNECTED;
    if (row.u == row.v || !row.weight) return DF_STATUS_OK;
    f->weight->measure(f, row.u, row.v, &path);
    if (!df_can_shift(&path, row.weight)) return DF_STATUS_OVERFLOW;
    if (!df_need_shifts(f)) return DF_ABORT;
    df_shift_path(f, row.u, &path, row.weight);
    df_log(f, DF_CHANGE_TYPE_PATH_WEIGHT_ADDED, row);
    return DF_STATUS_OK;
}
