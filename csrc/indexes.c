/* Sizes, sums of node values, and adjacency.
 *
 * A node has two exact sums. `subtree` is over its search subtree. `span` is, for a separator,
 * over the nodes strictly between its two boundary nodes. Node 0 has size 0 and sums 0.
 */
#include "indexes.h"

#include "tree.h"

static uint64_t *subtree(const df_forest *f, df_node v) {
    return (uint64_t *)((char *)f->arrays[DF_SUMS].data + (size_t)v * f->element_bytes[DF_SUMS]);
}

static uint64_t *span(const df_forest *f, df_node v) { return subtree(f, v) + f->sum_window.limbs; }

static void update_span(df_forest *f, df_node v) {
    const df_links *links = df_at(f, v);
    df_exact_combine(span(f, v), span(f, links->direct), span(f, links->indirect),
                     f->sum_window.limbs, false);
    df_exact_add(span(f, v), f->sum_window, df_values(f)[v], false);
}

static void rotate_sums(df_forest *f, df_node v, df_node p, df_node c) {
    int limbs = f->sum_window.limbs;
    uint64_t leaving[DF_TOTAL_LIMBS];
    df_exact_combine(leaving, subtree(f, v), subtree(f, c), limbs, true);
    memcpy(subtree(f, v), subtree(f, p), (size_t)limbs * sizeof *leaving);
    df_exact_combine(subtree(f, p), subtree(f, p), leaving, limbs, true);
    update_span(f, p);
    update_span(f, v);
}

/* v now has the nodes that p had, and p has lost those of v but for c's. */
void df_indexes_rotated(df_forest *f, df_node v, df_node p) {
    df_node c = df_at(f, p)->direct;
    if (df_has(f, DF_SIZES)) {
        int32_t *sizes = df_sizes(f), leaving = sizes[v] - sizes[c];
        sizes[v] = sizes[p];
        sizes[p] -= leaving;
    }
    if (df_has(f, DF_SUMS)) rotate_sums(f, v, p, c);
    if (df_has(f, DF_SKETCHES)) df_sketch_rotated(f, v, p, c);
}

void df_indexes_joined(df_forest *f, df_node u, df_node v, bool parted) {
    if (df_has(f, DF_SIZES)) df_sizes(f)[v] += parted ? -df_sizes(f)[u] : df_sizes(f)[u];
    if (df_has(f, DF_SUMS))
        df_exact_combine(subtree(f, v), subtree(f, v), subtree(f, u), f->sum_window.limbs, parted);
    if (df_has(f, DF_SKETCHES)) df_sketch_joined(f, u, v);
}

static bool visit_upwards(df_forest *f, int32_t *waiting, df_access *visit) {
    size_t steps = 0;
    for (df_node v = 1; v <= f->view.num_nodes; v++) {
        if (df_cancelled_at(f, steps++)) return false;
        waiting[DF_MAX(df_at(f, v)->parent, 0)]++;
    }
    for (df_node start = 1; start <= f->view.num_nodes; start++) {
        for (df_node v = start; v > 0 && !waiting[v];) {
            if (df_cancelled_at(f, steps++)) return false;
            visit(f, v);
            waiting[v] = -1;
            v = df_at(f, v)->parent;
            waiting[DF_MAX(v, 0)]--;
        }
    }
    return true;
}

bool df_build_upwards(df_forest *f, df_array array, df_access *visit) {
    df_block waiting = {0};
    bool built = df_grow(f, &waiting, ((size_t)f->view.num_nodes + 1) * sizeof(int32_t)) &&
                 visit_upwards(f, waiting.data, visit);
    df_shrink(f, &waiting, 0);
    if (!built) df_close_array(f, array);
    return built;
}

static void gather_size(df_forest *f, df_node v) {
    df_node parent = df_at(f, v)->parent;
    df_sizes(f)[v]++;
    if (parent > 0) df_sizes(f)[parent] += df_sizes(f)[v];
}

bool df_need_sizes(df_forest *f) {
    return df_has(f, DF_SIZES) || (df_open_array(f, DF_SIZES, sizeof(int32_t)) &&
                                   df_build_upwards(f, DF_SIZES, gather_size));
}

static void gather_sums(df_forest *f, df_node v) {
    df_node parent = df_at(f, v)->parent;
    df_exact_add(subtree(f, v), f->sum_window, df_values(f)[v], false);
    update_span(f, v);
    if (parent > 0)
        df_exact_combine(subtree(f, parent), subtree(f, parent), subtree(f, v), f->sum_window.limbs,
                         false);
}

/* The window never narrows, so it is rebuilt at most DF_TOTAL_LIMBS times in a forest's life. */
bool df_need_sums(df_forest *f) {
    if (df_has(f, DF_SUMS)) return true;
    for (df_node v = 1; v <= f->view.num_nodes; v++)
        f->sum_window = df_window_with(f->sum_window, df_values(f)[v]);
    size_t bytes = 2 * (size_t)DF_MAX(f->sum_window.limbs, 1) * sizeof(uint64_t);
    return df_open_array(f, DF_SUMS, bytes) && df_build_upwards(f, DF_SUMS, gather_sums);
}

/* A value outside the window drops the sums, so that this needs no memory and can serve undo. */
void df_set_value(df_forest *f, df_node v, df_number value) {
    if (df_has(f, DF_SUMS)) {
        df_window window = df_window_with(f->sum_window, value);
        if (window.limbs == f->sum_window.limbs) {
            f->to_root(f, v);
            df_exact_add(subtree(f, v), window, df_values(f)[v], true);
            df_exact_add(subtree(f, v), window, value, false);
        } else {
            df_close_array(f, DF_SUMS);
            f->sum_window = window;
        }
    }
    df_values(f)[v] = value;
}

bool df_subtree_sum(const df_forest *f, df_node v, df_number *out) {
    return df_exact_round(subtree(f, v), f->sum_window, out);
}

bool df_path_sum(const df_forest *f, df_node u, df_node v, df_number *out) {
    uint64_t sum[DF_TOTAL_LIMBS];
    memcpy(sum, span(f, df_at(f, u)->direct), (size_t)f->sum_window.limbs * sizeof *sum);
    df_exact_add(sum, f->sum_window, df_values(f)[u], false);
    if (v != u) df_exact_add(sum, f->sum_window, df_values(f)[v], false);
    return df_exact_round(sum, f->sum_window, out);
}

/* One edge joins each search subtree to its parent, and these are all the edges. */
static bool fill_adjacency(df_forest *f) {
    size_t count = (size_t)f->view.num_nodes;
    if (!df_grow(f, &f->adjacency.heads, (count + 1) * sizeof(uint32_t)) ||
        !df_table_reserve(f, &f->adjacency, count))
        return false;
    for (df_node v = 1; v <= f->view.num_nodes; v++) {
        if (df_cancelled_at(f, (size_t)v)) return false;
        df_node parent = df_at(f, v)->parent;
        if (parent > 0) df_table_add(&f->adjacency, (df_edge){df_next_to_parent(f, v), parent, 0});
    }
    return true;
}

bool df_need_adjacency(df_forest *f) {
    if (f->adjacency.heads.data || fill_adjacency(f)) return true;
    df_table_free(f, &f->adjacency);
    return false;
}

static bool take_new_mark(df_forest *f) {
    if (f->mark == UINT32_MAX) {
        df_close_array(f, DF_MARKS);
        f->mark = 0;
    }
    f->mark++;
    return df_has(f, DF_MARKS) || df_open_array(f, DF_MARKS, sizeof(uint32_t));
}

static bool enqueue(df_forest *f, size_t *count, df_node v) {
    df_block *queue = &f->batch.stack;
    size_t bytes = (*count + 1) * sizeof v;
    if (bytes > queue->bytes && !df_grow_scratch(f, queue, bytes)) return false;
    ((df_node *)queue->data)[(*count)++] = v;
    ((uint32_t *)f->arrays[DF_MARKS].data)[v] = f->mark;
    return true;
}

size_t df_visit_tree(df_forest *f, df_node v) {
    const df_edge_table *table = &f->adjacency;
    size_t count = 0, steps = 0;
    if (!df_need_adjacency(f) || !take_new_mark(f) || !enqueue(f, &count, v)) return 0;
    for (size_t i = 0; i < count; i++) {
        df_node x = ((df_node *)f->batch.stack.data)[i];
        for (uint32_t half = df_first_half(table, x); half; half = df_next_half(table, half)) {
            df_node y = df_far_end(table, half);
            if (df_cancelled_at(f, steps++) || (!df_is_marked(f, y) && !enqueue(f, &count, y)))
                return 0;
        }
    }
    return count;
}
