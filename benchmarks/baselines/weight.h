/* The weight of a path: WEIGHT_SUM, WEIGHT_MAX, or by default none. */
#ifndef BASELINE_WEIGHT_H
#define BASELINE_WEIGHT_H

#include "batch.h"

#if defined(WEIGHT_MAX)

/* (weight, smaller end, larger end) as one number, so that comparing edges takes no branch. */
#define WEIGHTED 1
__extension__ typedef __int128 weight;

INLINE weight edge_weight(node_id u, node_id v, int64_t w) {
    uint64_t ends = u < v ? (uint64_t)u << 32 | v : (uint64_t)v << 32 | u;
    return (weight)w * ((weight)1 << 64) + ends;
}
INLINE weight combine(weight a, weight b) { return a > b ? a : b; }
INLINE int64_t number_of(weight w) { return (int64_t)(w >> 64); }
INLINE node_id smaller_end(weight w) { return (node_id)(w >> 32); }
INLINE node_id larger_end(weight w) { return (node_id)w; }
#define IDENTITY edge_weight(0, 0, INT64_MIN)

#else

#if defined(WEIGHT_SUM)
#define WEIGHTED 1
#else
#define WEIGHTED 0
#endif

typedef uint64_t weight;

INLINE weight edge_weight(node_id u, node_id v, int64_t w) {
    (void)u;
    (void)v;
    return (weight)w;
}
INLINE weight combine(weight a, weight b) { return a + b; }
INLINE int64_t number_of(weight w) { return (int64_t)w; }
#define IDENTITY 0

#endif
#endif
