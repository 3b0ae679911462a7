/* What all baselines share.
 *
 * A forest is an array of nodes that the caller owns. Node i is entry i + 1, entry 0 stands for
 * "no node", and zeroed memory is a forest without edges. Unlike the core, a baseline trusts its
 * arguments and keeps no undo list.
 */
#ifndef BASELINE_BATCH_H
#define BASELINE_BATCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wire_codes.h"

#define EXPORT __attribute__((visibility("default")))
#define INLINE static inline __attribute__((always_inline))

typedef uint32_t node_id;

/* The columns of a batch, then those of its answers, which arrive filled with their defaults. */
typedef struct {
    size_t count;
    uint8_t *ops;
    int32_t *u, *v;
    int64_t *w;
    uint8_t *status;
    int64_t *answer_weight;
    int32_t *answer_u, *answer_v;
} batch;

INLINE node_id id_of(int32_t index) { return (node_id)(index + 1); }
INLINE int32_t index_of(node_id id) { return (int32_t)id - 1; }

#endif
