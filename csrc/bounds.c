#include "bounds.h"

#include "tree.h"

/* The ends of the edge and the hub were all near the search root a moment ago, so this is cheap. */
static void learn(df_forest *f, df_node v) {
    df_path path;
    if (df_measure(f, v, f->hub, &path)) df_bounds(f)[v] = df_lightness(f, path.heaviest.weight);
}

void df_learn_bounds(df_forest *f, df_edge edge) {
    if (f->weightless || f->config.strategy != DF_AUTO) return;
    if (!df_has(f, DF_BOUNDS)) {
        /* Waiting for this many pays for the array, however often it is discarded. */
        if (++f->searches < f->view.num_nodes / 8) return;
        f->searches = 0;
        f->hub = edge.u;
        if ((f->config.kind == DF_GRAPH && !df_need_adjacency(f)) ||
            !df_open_array(f, DF_BOUNDS, sizeof(uint64_t))) {
            /* The batch can do without. If it was cancelled, its next poll will say so. */
            f->failure = DF_DONE;
            return;
        }
    }
    learn(f, edge.u);
    learn(f, edge.v);
}

void df_forget_bounds(df_forest *f) { df_close_array(f, DF_BOUNDS); }
