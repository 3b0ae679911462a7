/* The lightest edge of a path. Ranks compare alike for both dtypes. */
#include "../forest.h"

#define WEIGHT_SYMBOL df_weight_min
#define WEIGHT_NAME "min"
#define WEIGHT_TRAITS (DF_TAKES_INT | DF_TAKES_FLOAT | DF_HAS_LIGHTEST)

typedef df_rank value;

static inline value value_of_edge(const df_forest *f, df_edge edge) {
    return df_rank_of(f->config.is_float, edge);
}
static inline value value_identity(const df_forest *f) { return df_top_rank(f->config.is_float); }
static inline value value_combine(value a, value b) { return DF_MIN(a, b); }

static inline void value_describe(const df_forest *f, value path, df_path *out) {
    out->lightest = df_edge_of(f->config.is_float, path);
    out->weight = out->lightest.weight;
}

#include "../search_tree.h"
