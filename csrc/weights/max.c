/* The heaviest edge of a path. Ranks compare alike for both dtypes. */
#include "../forest.h"

#define WEIGHT_SYMBOL df_weight_max
#define WEIGHT_NAME "max"
#define WEIGHT_TRAITS (DF_TAKES_INT | DF_TAKES_FLOAT | DF_HAS_HEAVIEST)

typedef df_rank value;

static inline value value_of_edge(const df_forest *f, df_edge edge) {
    return df_rank_of(f->config.is_float, edge);
}
static inline value value_identity(const df_forest *f) {
    return df_bottom_rank(f->config.is_float);
}
static inline value value_combine(value a, value b) { return DF_MAX(a, b); }

static inline void value_describe(const df_forest *f, value path, df_path *out) {
    out->heaviest = df_edge_of(f->config.is_float, path);
    out->weight = out->heaviest.weight;
}

#include "../search_tree.h"
