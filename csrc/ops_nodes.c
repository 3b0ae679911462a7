/* Operations on nodes: making them, finding them, counting them, and their values. */
#include "operations.h"

bool df_make_nodes(df_forest *f, int32_t count) {
    int32_t before = f->view.num_nodes;
    if ((int64_t)before + count > f->batch.max_nodes) {
        df_fail(f, DF_OVER_LIMIT, "the forest would have %lld nodes, and max_nodes is %d",
                (long long)before + count, f->batch.max_nodes);
        return false;
    }
    if (!df_add_nodes(f, count)) return false;
    df_log(f, DF_CHANGE_TYPE_NODES_ADDED, (df_edge){before + 1, count + 1, 0});
    return true;
}

df_verdict df_op_add_nodes(df_forest *f, df_edge row) {
    int32_t count = (int32_t)((uint32_t)row.u - 1);
    df_node first = f->view.num_nodes + 1;
    if (count < 0) return DF_STATUS_INVALID_ARGUMENT;
    if (count && !df_make_nodes(f, count)) return DF_ABORT;
    return df_answer_node(f, first);
}

/* The batch loop has made the node, if it was new. */
df_verdict df_op_add_node(df_forest *f, df_edge row) { return df_answer_node(f, row.u); }

df_verdict df_op_find_root(df_forest *f, df_edge row) {
    return df_answer_node(f, df_find_root(f, row.u));
}

df_verdict df_op_lowest_common_ancestor(df_forest *f, df_edge row) {
    return df_answer_node(f, df_lowest_common_ancestor(f, row.u, row.v));
}

df_verdict df_op_make_root(df_forest *f, df_edge row) {
    df_node old = df_find_root(f, row.u);
    if (old == row.u) return DF_STATUS_OK;
    df_make_root(f, row.u);
    df_log(f, DF_CHANGE_TYPE_ROOT_MOVED, (df_edge){row.u, old, 0});
    return DF_STATUS_OK;
}

df_verdict df_op_parent(df_forest *f, df_edge row) {
    return df_answer_node(f, df_parent(f, row.u));
}

df_verdict df_op_median(df_forest *f, df_edge row) {
    return df_answer_node(f, df_median(f, row.u, row.v, (df_node)row.weight));
}

df_verdict df_op_next_hop(df_forest *f, df_edge row) {
    return df_answer_node(f, df_next_hop(f, row.u, row.v));
}

/* Makes u's search subtree the side of the edge that the row asks about. */
static bool expose_side(df_forest *f, df_edge row) {
    df_node v = row.v ? row.v : df_parent(f, row.u);
    if (v) return df_expose_edge(f, row.u, v);
    f->to_root(f, row.u);
    return true;
}

static df_verdict answer_size(df_forest *f, df_node v) {
    return df_need_sizes(f) ? df_answer_count(f, df_sizes(f)[v]) : DF_ABORT;
}

static df_verdict answer_sum(df_forest *f, df_node v) {
    df_number sum;
    if (!df_need_sums(f)) return DF_ABORT;
    return df_subtree_sum(f, v, &sum) ? df_answer_number(f, sum) : DF_STATUS_OVERFLOW;
}

df_verdict df_op_component_size(df_forest *f, df_edge row) {
    f->to_root(f, row.u);
    return answer_size(f, row.u);
}

df_verdict df_op_subtree_size(df_forest *f, df_edge row) {
    return expose_side(f, row) ? answer_size(f, row.u) : DF_STATUS_EDGE_NOT_FOUND;
}

df_verdict df_op_component_sum(df_forest *f, df_edge row) {
    f->to_root(f, row.u);
    return answer_sum(f, row.u);
}

df_verdict df_op_subtree_sum(df_forest *f, df_edge row) {
    return expose_side(f, row) ? answer_sum(f, row.u) : DF_STATUS_EDGE_NOT_FOUND;
}

df_verdict df_op_path_node_sum(df_forest *f, df_edge row) {
    df_number sum;
    if (!df_expose(f, row.u, row.v)) return DF_STATUS_NONE;
    if (!df_need_sums(f)) return DF_ABORT;
    return df_path_sum(f, row.u, row.v, &sum) ? df_answer_number(f, sum) : DF_STATUS_OVERFLOW;
}

df_verdict df_op_set_node_value(df_forest *f, df_edge row) {
    df_number old = df_values(f)[row.u];
    if (old == row.weight) return DF_STATUS_OK;
    df_set_value(f, row.u, row.weight);
    df_log_set(f, DF_CHANGE_TYPE_NODE_VALUE_SET, (df_edge){row.u, 0, row.weight}, old);
    return DF_STATUS_OK;
}

df_verdict df_op_add_node_value(df_forest *f, df_edge row) {
    df_number old = df_values(f)[row.u];
    if (f->config.is_float)
        row.weight = df_from_double(df_to_double(old) + df_to_double(row.weight));
    else if (__builtin_add_overflow(old, row.weight, &row.weight)) return DF_STATUS_OVERFLOW;
    return df_admit_number(f, &row.weight) ? df_op_set_node_value(f, row) : DF_STATUS_OVERFLOW;
}

df_verdict df_op_get_node_value(df_forest *f, df_edge row) {
    return df_answer_number(f, df_values(f)[row.u]);
}
