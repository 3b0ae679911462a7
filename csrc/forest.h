/* What a forest consists of. docs/algorithms.md explains the words and the bounds. */
#ifndef DF_FOREST_H
#define DF_FOREST_H

#include "edge_table.h"
#include "exact.h"

/* The start of every node. Its distances follow, in the form that its weight has. */
typedef struct {
    /* In the search tree. At a search root it is not positive: in a rooted forest, minus the root
     * of the underlying tree, or 0 if the node is alone. Rotations pass that on for free. */
    df_node parent;
    /* The separator children, or 0. */
    df_node direct, indirect;
    /* In a rooted forest that `knows_parents`: the parent in the underlying tree, or 0. */
    df_node true_parent;
} df_links;

/* What a weight says about a path. It fills the fields that its traits promise. */
typedef struct {
    df_number weight;
    bool overflow;
    int64_t hops;
    df_edge lightest, heaviest;
} df_path;

typedef void df_access(df_forest *f, df_node v);

/* The search tree, compiled for one weight by search_tree.h. */
typedef struct {
    const char *name;
    int traits;
    size_t node_bytes;
    df_access *rotate, *to_root[DF_STRATEGIES], *below_root[DF_STRATEGIES];
    /* Rotates v until it is no separator, within the budget of `auto`. Needs `shortcuts`. */
    df_access *lift;
    /* Records that edge.u is joined to its parent edge.v by this edge. */
    void (*set_edge)(df_forest *f, df_edge edge);
    /* The weight of the edge that joins v to its parent. */
    df_number (*edge_weight)(const df_forest *f, df_node v);
    /* The path from u to its ancestor v, where no separator lies on the way up. */
    void (*measure)(const df_forest *f, df_node u, df_node v, df_path *out);
    /* Divides `span`, the weight between separator v's boundary nodes, into the part towards its
     * parent and the rest. A part means something to the caller only if it is a single edge. */
    void (*split)(df_forest *f, df_node v, df_number span, df_number parts[2]);
    /* Adds to each edge between v, which is no separator, and its parent; modulo 2^64. */
    void (*shift)(df_forest *f, df_node v, uint64_t delta);
} df_weight;

/* The arrays with an element for each node. All but the first two are built on first use. */
typedef enum {
    DF_NODES,
    DF_VALUES,
    DF_SIZES,    /* int32_t: nodes in the search subtree */
    DF_SUMS,     /* two exact sums of values: see indexes.c */
    DF_SHIFTS,   /* uint64_t: what the separator children's edges have yet to gain */
    DF_SKETCHES, /* the spare edges that leave the search subtree: see sketch.c */
    DF_MARKS,    /* uint32_t: the last search that came by */
    DF_BOUNDS,   /* uint64_t: see bounds.h */
    DF_ARRAYS
} df_array;

/* The state of the df_apply in progress. */
typedef struct {
    size_t row, rows, items;
    int32_t max_nodes;
    const df_cancel *cancel;
    df_block columns[DF_COLUMNS];
    df_block stack;
    /* Indices from first_new on are provisional, and `made` holds the node of each, or 0. */
    int32_t first_new, new_nodes;
    df_block made;
} df_batch;

struct df_forest {
    df_view view;
    df_config config;
    const df_weight *weight;
    df_access *to_root, *below_root;
    size_t node_bytes, change_bytes;
    int64_t auto_budget;
    bool weightless;
    bool indexed;       /* rotations have an index to keep up */
    bool shortcuts;     /* the strategy is `auto`, and there is no such index */
    bool knows_parents; /* no root has moved yet */
    uint64_t supported_ops;

    df_block arrays[DF_ARRAYS];
    size_t element_bytes[DF_ARRAYS]; /* 0 where an array is not in use */
    df_window sum_window;
    df_edge_table adjacency; /* the forest's edges, built on first use */
    df_edge_table spares;
    df_node hub;      /* see bounds.h */
    int32_t searches; /* that could have used the bounds */
    uint32_t mark;
    int32_t small_side; /* a side of a cut up to this size is simply searched */
    uint64_t seed;

    size_t memory_limit;
    df_code failure;
    df_batch batch;
};

/* Records why the call in progress fails, and returns the code. */
df_code df_fail(df_forest *f, df_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4), cold));
/* Polls the batch's flag and deadline, and records the failure. */
bool df_cancelled(df_forest *f);

const df_weight *df_weight_at(int position);
uint64_t df_supported_ops(const df_forest *f);

bool df_add_nodes(df_forest *f, int32_t count);
/* Forgets the newest nodes, which have no edges and the value 0. */
void df_remove_nodes(df_forest *f, int32_t count);
bool df_open_array(df_forest *f, df_array array, size_t element_bytes);
void df_close_array(df_forest *f, df_array array);

static inline bool df_has(const df_forest *f, df_array array) { return f->element_bytes[array]; }

static inline df_links *df_at(const df_forest *f, df_node v) {
    return (df_links *)((char *)f->arrays[DF_NODES].data + (size_t)v * f->node_bytes);
}

static inline df_number *df_values(const df_forest *f) { return f->arrays[DF_VALUES].data; }
static inline int32_t *df_sizes(const df_forest *f) { return f->arrays[DF_SIZES].data; }

static inline bool df_is_node(const df_forest *f, df_node v) {
    return (uint32_t)v - 1 < (uint32_t)f->view.num_nodes;
}

/* For the loops inside one row: polls once in many steps. */
static inline bool df_cancelled_at(df_forest *f, size_t step) {
    return step % 4096 == 4095 && df_cancelled(f);
}

/* Both bring a number to the form in which it is stored, or refuse it. */
static inline bool df_admit_number(const df_forest *f, df_number *number) {
    if (!f->config.is_float) return true;
    if (df_to_double(*number) == 0) *number = 0;
    return isfinite(df_to_double(*number));
}

static inline bool df_admit_weight(const df_forest *f, df_number *weight) {
    if (f->weightless) *weight = 0;
    return df_admit_number(f, weight) && !(*weight < 0 && f->weight->traits & DF_NOT_NEGATIVE);
}

#endif
