/* Between a search forest and plain arrays. Both ways go through a search forest without
 * separators, which is nothing but a rooting of the underlying forest. */
#include "look_ahead.h"
#include "tree.h"

enum { IN_FLIGHT = 32 };

/* Nodes that are about to lose a child. They wait here until they have reached the cache. */
typedef struct {
    df_node node[IN_FLIGHT];
    size_t first, end;
} waiting_line;

static void remove_leaf(const df_forest *f, waiting_line *line, df_node leaf) {
    df_node parent = df_at(f, leaf)->parent;
    if (parent <= 0) return;
    __builtin_prefetch(df_at(f, parent));
    line->node[line->end++ % IN_FLIGHT] = parent;
}

/* Plucks leaves until only cycles are left, and gives a node of one, or 0. Unlike walks to the
 * root, this has many cache misses under way at once. `direct` counts children, and ends as 0. */
static df_node find_cycle(df_forest *f, const int32_t *parents) {
    int32_t count = f->view.num_nodes;
    for (int32_t i = 0; i < count; i++) {
        if (count - i > IN_FLIGHT) __builtin_prefetch(df_at(f, parents[i + IN_FLIGHT] + 1));
        df_at(f, parents[i] + 1)->direct++;
    }
    df_at(f, 0)->direct = 0;
    waiting_line line = {0};
    int32_t plucked = 0;
    for (df_node scanned = 0; scanned < count || line.first < line.end;) {
        bool scan = scanned < count && line.end - line.first < IN_FLIGHT;
        df_node v = scan ? ++scanned : line.node[line.first++ % IN_FLIGHT];
        df_at(f, v)->direct -= !scan;
        if (df_at(f, v)->direct || v > scanned) continue;
        remove_leaf(f, &line, v);
        plucked++;
    }
    for (df_node v = 1; plucked < count; v++)
        if (df_at(f, v)->direct) return v;
    return 0;
}

static df_code load_edges(df_forest *f, const df_state *state) {
    for (int32_t i = 0; i < state->num_nodes; i++) {
        df_edge edge = {i + 1, df_node_of(state->parents[i]),
                        state->weights ? state->weights[i] : 0};
        if (edge.v && !df_is_node(f, edge.v))
            return df_fail(f, DF_INVALID, "the parent of node %d has the bad index %d", i,
                           state->parents[i]);
        if (!df_admit_weight(f, &edge.weight))
            return df_fail(f, DF_INVALID, "the weight at node %d is NaN, infinite or out of range",
                           i);
        df_at(f, edge.u)->parent = edge.v ? edge.v : -edge.u;
        if (!edge.v) continue;
        if (f->knows_parents) df_at(f, edge.u)->true_parent = edge.v;
        f->weight->set_edge(f, edge);
        df_count_weight(f, edge.weight, false);
        f->view.num_edges++;
    }
    df_node looped = find_cycle(f, state->parents);
    return looped ? df_fail(f, DF_INVALID, "the parents form a cycle through node %d", looped - 1)
                  : DF_DONE;
}

static df_code load_values(df_forest *f, const df_state *state) {
    if (!f->config.node_values) return df_fail(f, DF_INVALID, "the forest has no node values");
    for (int32_t i = 0; i < state->num_nodes; i++) {
        df_values(f)[i + 1] = state->values[i];
        if (!df_admit_number(f, &df_values(f)[i + 1]))
            return df_fail(f, DF_INVALID, "the value of node %d is NaN or infinite", i);
    }
    return DF_DONE;
}

static df_edge spare_at(const df_state *state, size_t i) {
    return (df_edge){df_node_of(state->spare_u[i]), df_node_of(state->spare_v[i]),
                     state->spare_weights ? state->spare_weights[i] : 0};
}

static df_code load_spares(df_forest *f, const df_state *state) {
    size_t count = state->num_spare_edges;
    df_look_ahead ahead = {0};
    if (f->config.kind != DF_GRAPH) return df_fail(f, DF_INVALID, "only a graph has spare edges");
    if (!df_table_reserve(f, &f->spares, count)) return f->failure;
    for (size_t i = 0; i < count; i++) {
        if (df_wants_look_ahead(f, count - i)) {
            df_edge later = spare_at(state, i + DF_LOOK_AHEAD_ROWS);
            df_look(f, &ahead, later.u, later.v);
        }
        df_edge edge = spare_at(state, i);
        const char *fault = !df_is_node(f, edge.u) || !df_is_node(f, edge.v) ? "has a bad index"
                            : !df_admit_weight(f, &edge.weight)
                                ? "has a weight that is NaN or infinite"
                                : df_spare_fault(f, edge);
        if (fault)
            return df_fail(f, DF_INVALID, "the spare edge (%d, %d) %s", state->spare_u[i],
                           state->spare_v[i], fault);
        df_add_spare(f, edge);
    }
    return DF_DONE;
}

df_code df_load(df_forest *f, const df_state *state, size_t budget_bytes) {
    df_set_budget(f, budget_bytes);
    if (f->view.num_nodes || state->num_nodes < 0 || state->num_nodes > DF_MAX_NODES)
        return df_fail(f, DF_INVALID, "cannot load %d nodes", state->num_nodes);
    if (!df_add_nodes(f, state->num_nodes)) return f->failure;
    df_code code = state->parents ? load_edges(f, state) : DF_DONE;
    if (!code && state->values) code = load_values(f, state);
    if (!code && state->num_spare_edges) code = load_spares(f, state);
    return code;
}

static bool copy_block(df_forest *copy, df_block *to, const df_block *from, size_t bytes) {
    if (!df_grow(copy, to, bytes)) return false;
    if (bytes) memcpy(to->data, from->data, bytes);
    return true;
}

static bool copy_array(df_forest *copy, const df_forest *f, df_array array) {
    size_t element_bytes = copy->element_bytes[array] = f->element_bytes[array];
    return copy_block(copy, &copy->arrays[array], &f->arrays[array],
                      ((size_t)f->view.num_nodes + 1) * element_bytes);
}

df_forest *df_freeze(const df_forest *f) {
    df_forest *copy = df_create(&f->config);
    if (!copy) return NULL;
    copy->view.num_nodes = f->view.num_nodes;
    copy->view.num_edges = f->view.num_edges;
    copy->view.num_spare_edges = f->spares.count;
    copy->indexed = df_has(f, DF_SHIFTS);
    size_t spare_bytes = f->spares.count ? ((size_t)f->spares.count + 1) * sizeof(df_entry) : 0;
    if (copy_array(copy, f, DF_VALUES) &&
        copy_block(copy, &copy->spares.entries, &f->spares.entries, spare_bytes) &&
        (!f->view.num_edges || (copy_array(copy, f, DF_NODES) && copy_array(copy, f, DF_SHIFTS))))
        return copy;
    df_destroy(copy);
    return NULL;
}

/* Rotating the direct child of a node that is no separator leaves one separator fewer. */
static void flatten(df_forest *f) {
    for (df_node v = 1; v <= f->view.num_nodes; v++) {
        if (!df_at(f, v)->direct || df_is_separator(f, v)) continue;
        for (df_node x = v, top = df_at(f, v)->parent; x != top; x = df_at(f, x)->parent)
            while (df_at(f, x)->direct) f->weight->rotate(f, df_at(f, x)->direct);
    }
}

/* Reverses the way from `root` up to the present root, in the exported arrays. */
static void reroot(const df_state *state, int32_t root) {
    int32_t below = -1;
    df_number weight = 0;
    for (int32_t x = root, above; x >= 0; below = x, x = above) {
        above = state->parents[x];
        state->parents[x] = below;
        if (!state->weights) continue;
        df_number next = state->weights[x];
        state->weights[x] = weight;
        weight = next;
    }
}

/* The first node to reach a root past unseen nodes only is the smallest of its tree. */
static void root_at_smallest(const df_state *state, int32_t count, uint8_t *seen) {
    memset(seen, 0, (uint32_t)count);
    for (int32_t start = 0; start < count; start++) {
        int32_t x = start;
        for (; x >= 0 && !seen[x]; x = state->parents[x]) seen[x] = true;
        if (x < 0) reroot(state, start);
    }
}

static void export_edges(df_forest *f, const df_state *state) {
    flatten(f);
    for (df_node v = 1; v <= f->view.num_nodes; v++) {
        df_node parent = df_at(f, v)->parent;
        state->parents[v - 1] = DF_MAX(parent, 0) - 1;
        if (state->weights) state->weights[v - 1] = parent > 0 ? f->weight->edge_weight(f, v) : 0;
    }
    if (f->config.kind != DF_ROOTED) {
        /* The nodes have served their purpose, and lend their memory. */
        root_at_smallest(state, f->view.num_nodes, f->arrays[DF_NODES].data);
        return;
    }
    for (df_node v = 1; v <= f->view.num_nodes; v++)
        if (df_at(f, v)->parent < 0) reroot(state, -df_at(f, v)->parent - 1);
}

void df_export(df_forest *f, const df_state *state) {
    size_t count = (size_t)f->view.num_nodes;
    if (state->parents && f->view.num_edges) {
        export_edges(f, state);
    } else if (state->parents) {
        memset(state->parents, 0xff, count * sizeof(int32_t));
        if (state->weights) memset(state->weights, 0, count * sizeof(df_number));
    }
    if (state->values && f->config.node_values)
        memcpy(state->values, df_values(f) + 1, count * sizeof(df_number));
    for (uint32_t i = 0; state->spare_u && i < f->view.num_spare_edges; i++) {
        df_edge edge = df_table_edge(&f->spares, i + 1);
        state->spare_u[i] = edge.u - 1;
        state->spare_v[i] = edge.v - 1;
        state->spare_weights[i] = edge.weight;
    }
}
