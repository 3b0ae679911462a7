/* The table of operations: what each one takes, and which forests have it. */
#include "operations.h"

enum {
    U = DF_ARG_U,
    UV = DF_ARG_U | DF_ARG_V,
    SIDE = DF_ARG_U | DF_ARG_V_OR_PARENT,
    NEW_EDGE = UV | DF_ARG_WEIGHT | DF_MAKES_NODES,
    NEW_VALUE = U | DF_ARG_NUMBER | DF_MAKES_NODES,
};

enum {
    ROOTED = 1 << DF_ROOTED,
    GRAPH = 1 << DF_GRAPH,
    LINKED = 1 << DF_FOREST | ROOTED,
    SPANNING = 1 << DF_MSF | GRAPH,
    ALL = LINKED | SPANNING,
};

/* These continue the traits of a weight. */
enum { WEIGHTS = 1 << 16, VALUES = 1 << 17, LABELS = 1 << 18, NO_LABELS = 1 << 19 };

const df_op_entry df_ops[DF_OPS] = {
    [DF_OP_LINK] = {df_op_link, NEW_EDGE, LINKED, 0},
    [DF_OP_CUT] = {df_op_cut, UV, LINKED, 0},
    [DF_OP_CONNECTED] = {df_op_connected, UV, ALL, 0},
    [DF_OP_COMPUTE_PATH_WEIGHT] = {df_op_compute_path_weight, UV, ALL, 0},
    [DF_OP_GET_EDGE_WEIGHT] = {df_op_get_edge_weight, UV, ALL, 0},
    [DF_OP_SET_EDGE_WEIGHT] = {df_op_set_edge_weight, UV | DF_ARG_WEIGHT, LINKED | GRAPH, WEIGHTS},
    [DF_OP_ADD_NODES] = {df_op_add_nodes, 0, ALL, NO_LABELS},
    [DF_OP_ADD_NODE] = {df_op_add_node, U | DF_MAKES_NODES, ALL, LABELS},
    [DF_OP_LIGHTEST_EDGE] = {df_op_lightest_edge, UV, ALL, DF_HAS_LIGHTEST},
    [DF_OP_HEAVIEST_EDGE] = {df_op_heaviest_edge, UV, ALL, DF_HAS_HEAVIEST},
    [DF_OP_INSERT_EDGE] = {df_op_insert_edge, NEW_EDGE, SPANNING, 0},
    [DF_OP_DELETE_EDGE] = {df_op_delete_edge, UV, GRAPH, 0},
    [DF_OP_FIND_ROOT] = {df_op_find_root, U, ROOTED, 0},
    [DF_OP_LOWEST_COMMON_ANCESTOR] = {df_op_lowest_common_ancestor, UV, ROOTED, 0},
    [DF_OP_MAKE_ROOT] = {df_op_make_root, U, ROOTED, 0},
    [DF_OP_PARENT] = {df_op_parent, U, ROOTED, 0},
    [DF_OP_COMPONENT_SIZE] = {df_op_component_size, U, ALL, 0},
    [DF_OP_SUBTREE_SIZE] = {df_op_subtree_size, SIDE, ALL, 0},
    [DF_OP_MEDIAN] = {df_op_median, UV | DF_ARG_THIRD_NODE, ALL, 0},
    [DF_OP_NEXT_HOP] = {df_op_next_hop, UV, ALL, 0},
    [DF_OP_PATH] = {df_op_path, UV, ALL, 0},
    [DF_OP_NEIGHBORS] = {df_op_neighbors, U, ALL, 0},
    [DF_OP_COMPONENT] = {df_op_component, U, ALL, 0},
    [DF_OP_COMPONENTS] = {df_op_components, 0, ALL, 0},
    [DF_OP_ISOLATE] = {df_op_isolate, U, LINKED | GRAPH, 0},
    [DF_OP_SET_NODE_VALUE] = {df_op_set_node_value, NEW_VALUE, ALL, VALUES},
    [DF_OP_ADD_NODE_VALUE] = {df_op_add_node_value, NEW_VALUE, ALL, VALUES},
    [DF_OP_GET_NODE_VALUE] = {df_op_get_node_value, U, ALL, VALUES},
    [DF_OP_PATH_NODE_SUM] = {df_op_path_node_sum, UV, ALL, VALUES},
    [DF_OP_SUBTREE_SUM] = {df_op_subtree_sum, SIDE, ALL, VALUES},
    [DF_OP_COMPONENT_SUM] = {df_op_component_sum, U, ALL, VALUES},
    [DF_OP_ADD_PATH_WEIGHT] = {df_op_add_path_weight, UV | DF_ARG_NUMBER, LINKED, DF_CAN_SHIFT},
};

_Static_assert(DF_OPS <= 64, "supported_ops has a bit for each op");

uint64_t df_supported_ops(const df_forest *f) {
    int traits = df_weight_traits(f->config.weight) | (f->weightless ? 0 : WEIGHTS) |
                 (f->config.node_values ? VALUES : 0) | (f->config.labels ? LABELS : NO_LABELS);
    uint64_t supported = 0;
    for (int op = 0; op < DF_OPS; op++)
        if (df_ops[op].kinds >> f->config.kind & 1 && !(df_ops[op].traits & ~traits))
            supported |= (uint64_t)1 << op;
    return supported;
}
