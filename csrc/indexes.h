/* What a forest keeps only once somebody has asked for it. Each df_need_ builds its index in O(n)
 * unless it is there, and gives false if memory runs out or the batch is cancelled. */
#ifndef DF_INDEXES_H
#define DF_INDEXES_H

#include "forest.h"

bool df_need_sizes(df_forest *f);
bool df_need_sums(df_forest *f);
bool df_need_adjacency(df_forest *f);
bool df_need_sketches(df_forest *f);

static inline bool df_need_shifts(df_forest *f) {
    return df_has(f, DF_SHIFTS) || df_open_array(f, DF_SHIFTS, sizeof(uint64_t));
}

/* v has just risen above p. */
void df_indexes_rotated(df_forest *f, df_node v, df_node p);
/* The search root v gains or loses the child u. */
void df_indexes_joined(df_forest *f, df_node u, df_node v, bool parted);

/* Calls `visit` for each node, after its children. On failure it closes the array being built. */
bool df_build_upwards(df_forest *f, df_array array, df_access *visit);

void df_set_value(df_forest *f, df_node v, df_number value);
/* These need the sums, and give false on overflow. The first is of v's search subtree, the second
 * of the path from u to v, where u is v or a child of the search root v. */
bool df_subtree_sum(const df_forest *f, df_node v, df_number *out);
bool df_path_sum(const df_forest *f, df_node u, df_node v, df_number *out);

void df_sketch_rotated(df_forest *f, df_node v, df_node p, df_node c);
void df_sketch_joined(df_forest *f, df_node u, df_node v);
/* Enters a spare edge, or takes it out again. */
void df_sketch_toggle(df_forest *f, df_node u, df_node v);
/* Finds the entries of all spare edges that leave the tree of a search root, and gives their
 * number, or -1 if there are too many to tell. */
enum { DF_SKETCH_CELLS = 15 };
int df_sketch_decode(const df_forest *f, df_node root, uint32_t entries[DF_SKETCH_CELLS]);

/* Lists v's tree in the batch's stack, marks its nodes with f->mark and gives their number, or 0
 * on failure. */
size_t df_visit_tree(df_forest *f, df_node v);

static inline bool df_is_marked(const df_forest *f, df_node v) {
    return ((uint32_t *)f->arrays[DF_MARKS].data)[v] == f->mark;
}

#endif
