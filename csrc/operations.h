/* One function for each op. The batch loop has checked the arguments that the op's entry in the
 * table names, and has reserved the log. An op that gives an error changes nothing. */
#ifndef DF_OPERATIONS_H
#define DF_OPERATIONS_H

#include "answers.h"
#include "changes.h"
#include "tree.h"

typedef df_verdict df_operation(df_forest *f, df_edge row);

enum {
    DF_ARG_U = 1,
    DF_ARG_V = 2,
    DF_ARG_V_OR_PARENT = 4, /* as DF_ARG_V, but in a rooted forest it may be absent */
    DF_ARG_THIRD_NODE = 8,
    DF_ARG_WEIGHT = 16,
    DF_ARG_NUMBER = 32,
    DF_MAKES_NODES = 64,
};

typedef struct {
    df_operation *run;
    int arguments;
    int kinds;  /* a bit for each df_kind that has the op */
    int traits; /* what it needs of the weight, or of the config */
} df_op_entry;

enum { DF_OPS = DF_OP_ADD_PATH_WEIGHT + 1 };
extern const df_op_entry df_ops[DF_OPS];

/* ops_edges.c */
df_operation df_op_link, df_op_cut, df_op_connected, df_op_compute_path_weight,
    df_op_get_edge_weight, df_op_set_edge_weight, df_op_lightest_edge, df_op_heaviest_edge,
    df_op_add_path_weight;
/* ops_nodes.c */
df_operation df_op_add_nodes, df_op_add_node, df_op_find_root, df_op_lowest_common_ancestor,
    df_op_make_root, df_op_parent, df_op_component_size, df_op_subtree_size, df_op_median,
    df_op_next_hop, df_op_set_node_value, df_op_add_node_value, df_op_get_node_value,
    df_op_path_node_sum, df_op_subtree_sum, df_op_component_sum;
/* ops_lists.c */
df_operation df_op_path, df_op_neighbors, df_op_component, df_op_components, df_op_isolate;
/* ops_spanning.c */
df_operation df_op_insert_edge, df_op_delete_edge, df_set_graph_weight;

/* Adds and logs nodes within the batch's limit. */
bool df_make_nodes(df_forest *f, int32_t count);
/* Removes and logs an edge of a graph, of either sort. Fills in its weight, and gives the edge
 * that took its place, with u = 0 for none. */
df_verdict df_delete_edge(df_forest *f, df_edge *edge, df_edge *replacement);

/* Both log what they do to an exposed edge. The first gives its weight. */
static inline df_number df_cut_exposed(df_forest *f, df_node u, df_node v) {
    df_number weight = df_detach(f, u, v);
    df_log(f, DF_CHANGE_TYPE_EDGE_REMOVED, (df_edge){u, v, weight});
    return weight;
}

static inline void df_reweigh_exposed(df_forest *f, df_edge edge) {
    df_number old = f->weight->edge_weight(f, edge.u);
    if (old == edge.weight) return;
    df_reweigh(f, edge);
    df_log_set(f, DF_CHANGE_TYPE_WEIGHT_SET, edge, old);
}

/* Swaps the ends if, in a rooted forest, v is the child of u. */
static inline df_edge df_child_first(df_forest *f, df_edge edge) {
    bool swap = f->config.kind == DF_ROOTED && df_parent(f, edge.v) == edge.u;
    return swap ? (df_edge){edge.v, edge.u, edge.weight} : edge;
}

#endif
