/* A naive twin of a small forest: a matrix of edges, and a search for every question. */
#ifndef DF_TESTS_TWIN_H
#define DF_TESTS_TWIN_H

#include "support.h"

typedef struct {
    df_config config;
    int count;
    bool has[MAX_SMALL][MAX_SMALL], in_tree[MAX_SMALL][MAX_SMALL], is_root[MAX_SMALL];
    df_number weight[MAX_SMALL][MAX_SMALL], value[MAX_SMALL];
} twin;

typedef struct {
    int32_t u, v;
    df_number weight;
} item;

typedef struct {
    int status;
    item answer;
    int hops;
    item lightest, heaviest;
    int num_items;
    item items[MAX_SMALL];
} expectation;

twin twin_of(df_config config, const picture *p);
/* Takes a row whose op the forest has, with valid arguments. */
expectation twin_apply(twin *t, row r);
expectation twin_measure(const twin *t, int u, int v);
/* Whether the twin can tell what a path weighs. A newly added weight gets all other checks. */
bool twin_knows_weight(const twin *t);
/* The nodes from u to v, and how many they are; 0 without a path. */
int twin_path(const twin *t, int u, int v, int *nodes);
/* A row for that forest. It is often one that succeeds. */
row random_row(const twin *t, uint64_t ops);

/* invariants.c */
void check_search_forest(const df_forest *f, const twin *t);
void check_contents(const df_forest *f, const twin *t);
void check_stability(df_forest *f, df_node v);

#endif
