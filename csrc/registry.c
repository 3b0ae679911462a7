/* The names of kinds, strategies and weights. A new weight is declared and listed here. */
#include "forest.h"

extern const df_weight df_weight_none, df_weight_sum_int, df_weight_sum_float, df_weight_xor,
    df_weight_gcd, df_weight_min, df_weight_max, df_weight_stats_int, df_weight_stats_float;

static const df_weight *const weights[] = {
    &df_weight_none, &df_weight_sum_int,   &df_weight_sum_float,
    &df_weight_xor,  &df_weight_gcd,       &df_weight_min,
    &df_weight_max,  &df_weight_stats_int, &df_weight_stats_float,
};

const df_weight *df_weight_at(int position) {
    return (size_t)position < sizeof weights / sizeof *weights ? weights[position] : NULL;
}

const char *df_weight_name(int weight) {
    return df_weight_at(weight) ? df_weight_at(weight)->name : NULL;
}

int df_weight_traits(int weight) { return df_weight_at(weight) ? df_weight_at(weight)->traits : 0; }

const char *df_kind_name(int kind) {
    static const char *const names[DF_KINDS] = {"forest", "rooted", "msf", "graph"};
    return (unsigned)kind < DF_KINDS ? names[kind] : NULL;
}

const char *df_strategy_name(int strategy) {
    static const char *const names[DF_STRATEGIES] = {"auto", "mtr", "greedy", "two-pass",
                                                     "local-two-pass"};
    return (unsigned)strategy < DF_STRATEGIES ? names[strategy] : NULL;
}

bool df_kind_takes(df_kind kind, int weight) {
    int traits = df_weight_traits(weight);
    if (kind == DF_MSF) return traits & DF_HAS_HEAVIEST;
    if (kind == DF_GRAPH) return traits & (DF_HAS_HEAVIEST | DF_WEIGHTLESS);
    return traits && (kind == DF_FOREST || kind == DF_ROOTED);
}
