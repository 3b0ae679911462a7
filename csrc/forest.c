/* The life of a forest and of its nodes. */
#define _GNU_SOURCE
#include "forest.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

enum { SMALL_SIDE = 256, IDLE_BYTES = 1 << 20 };

/* The clock of Python's time.monotonic. */
static double now_seconds(void) {
    struct timespec now;
#ifdef __APPLE__
    clock_gettime(CLOCK_UPTIME_RAW, &now);
#else
    clock_gettime(CLOCK_MONOTONIC, &now);
#endif
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

df_code df_fail(df_forest *f, df_code code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(f->view.message, sizeof f->view.message, format, arguments);
    va_end(arguments);
    return f->failure = code;
}

bool df_cancelled(df_forest *f) {
    const df_cancel *cancel = f->batch.cancel;
    if (!cancel) return false;
    if (__atomic_load_n(&cancel->flag, __ATOMIC_RELAXED))
        return df_fail(f, DF_CANCELLED, "the batch was cancelled, and nothing was applied");
    if (cancel->deadline < INFINITY && now_seconds() >= cancel->deadline)
        return df_fail(f, DF_CANCELLED, "the deadline passed, and nothing was applied");
    return false;
}

static bool is_possible(const df_config *config) {
    int dtype = config->is_float ? DF_TAKES_FLOAT : DF_TAKES_INT;
    return df_kind_takes(config->kind, config->weight) &&
           df_weight_traits(config->weight) & dtype && df_strategy_name((int)config->strategy) &&
           (config->stable || config->strategy != DF_AUTO);
}

/* A graph without weights still ranks its edges by their ends, so it runs on max with zeros. */
static const df_weight *weight_for(const df_config *config) {
    extern const df_weight df_weight_max;
    const df_weight *weight = df_weight_at(config->weight);
    return config->kind == DF_GRAPH && weight->traits & DF_WEIGHTLESS ? &df_weight_max : weight;
}

df_forest *df_create(const df_config *config) {
    df_block block = {0};
    if (!is_possible(config) || !df_block_resize(&block, sizeof(df_forest))) return NULL;
    df_forest *f = block.data;
    f->view.memory_bytes = sizeof *f;
    f->config = *config;
    f->weight = weight_for(config);
    f->to_root = f->weight->to_root[config->strategy];
    f->below_root = f->weight->below_root[config->strategy];
    f->node_bytes = f->element_bytes[DF_NODES] = f->weight->node_bytes;
    f->element_bytes[DF_VALUES] = config->node_values ? sizeof(df_number) : 0;
    f->weightless = df_weight_traits(config->weight) & DF_WEIGHTLESS;
    f->change_bytes = f->weightless && !config->node_values ? 9 : 17;
    f->shortcuts = config->strategy == DF_AUTO;
    f->knows_parents = config->kind == DF_ROOTED;
    f->supported_ops = df_supported_ops(f);
    f->sum_window = df_window_with((df_window){.is_float = config->is_float}, 0);
    f->small_side = SMALL_SIDE;
    /* Callers cannot aim at a hash function that they do not know. */
    f->seed = df_mix(df_mix((uintptr_t)f) ^ (uint64_t)df_from_double(now_seconds()));
    f->memory_limit = SIZE_MAX;
    if (df_add_nodes(f, 0)) return f;
    df_destroy(f);
    return NULL;
}

void df_destroy(df_forest *f) {
    if (!f) return;
    for (int i = 0; i < DF_ARRAYS; i++) df_shrink(f, &f->arrays[i], 0);
    for (int i = 0; i < DF_COLUMNS; i++) df_shrink(f, &f->batch.columns[i], 0);
    df_shrink(f, &f->batch.stack, 0);
    df_shrink(f, &f->batch.made, 0);
    df_table_free(f, &f->adjacency);
    df_table_free(f, &f->spares);
    df_block_resize(&(df_block){f, sizeof *f}, 0);
}

df_view *df_view_of(df_forest *f) { return &f->view; }

static void set_num_nodes(df_forest *f, int32_t count) {
    int bits = 32 - __builtin_clz((uint32_t)count | 1);
    f->view.num_nodes = count;
    f->auto_budget = f->config.auto_budget >= 0 ? f->config.auto_budget : 3 * bits;
}

static bool reserve_nodes(df_forest *f, size_t count) {
    for (int i = 0; i < DF_ARRAYS; i++)
        if (!df_grow(f, &f->arrays[i], (count + 1) * f->element_bytes[i])) return false;
    size_t head_bytes = (count + 1) * sizeof(uint32_t);
    if (f->config.kind == DF_GRAPH && !df_grow(f, &f->spares.heads, head_bytes)) return false;
    /* With room for a spanning tree, linking never allocates. */
    return !f->adjacency.heads.data || (df_grow(f, &f->adjacency.heads, head_bytes) &&
                                        df_table_reserve(f, &f->adjacency, count));
}

static void shrink_if_idle(df_forest *f, df_block *block, size_t element_bytes) {
    size_t needed = ((size_t)f->view.num_nodes + 1) * element_bytes;
    if (block->bytes > 2 * needed + IDLE_BYTES) df_shrink(f, block, needed);
}

static void release_idle_nodes(df_forest *f) {
    for (int i = 0; i < DF_ARRAYS; i++) shrink_if_idle(f, &f->arrays[i], f->element_bytes[i]);
    shrink_if_idle(f, &f->spares.heads, sizeof(uint32_t));
    shrink_if_idle(f, &f->adjacency.heads, sizeof(uint32_t));
    shrink_if_idle(f, &f->adjacency.entries, sizeof(df_entry));
}

bool df_add_nodes(df_forest *f, int32_t count) {
    int32_t before = f->view.num_nodes;
    if (!reserve_nodes(f, (size_t)before + (size_t)count)) {
        release_idle_nodes(f);
        return false;
    }
    set_num_nodes(f, before + count);
    if (df_has(f, DF_SIZES))
        for (int32_t i = 1; i <= count; i++) df_sizes(f)[before + i] = 1;
    return true;
}

void df_remove_nodes(df_forest *f, int32_t count) {
    set_num_nodes(f, f->view.num_nodes - count);
    release_idle_nodes(f);
}

static void note_indexes(df_forest *f) {
    f->indexed =
        df_has(f, DF_SIZES) || df_has(f, DF_SUMS) || df_has(f, DF_SHIFTS) || df_has(f, DF_SKETCHES);
    f->shortcuts = f->config.strategy == DF_AUTO && !f->indexed;
}

bool df_open_array(df_forest *f, df_array array, size_t element_bytes) {
    if (!df_grow(f, &f->arrays[array], ((size_t)f->view.num_nodes + 1) * element_bytes))
        return false;
    f->element_bytes[array] = element_bytes;
    note_indexes(f);
    return true;
}

void df_close_array(df_forest *f, df_array array) {
    df_shrink(f, &f->arrays[array], 0);
    f->element_bytes[array] = 0;
    note_indexes(f);
}
