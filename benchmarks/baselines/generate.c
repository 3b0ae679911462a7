/* The workloads whose next operation depends on the forest so far. */
#define WEIGHT_SUM
#include "link_cut.h"

EXPORT const size_t node_bytes = sizeof(node);

/* SplitMix64. */
static uint64_t random_bits(uint64_t *state) {
    uint64_t z = *state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

static bool chance(uint64_t *state, double probability) {
    return (double)(random_bits(state) >> 11) * 0x1p-53 < probability;
}

static node_id random_node(uint64_t *state, uint32_t num_nodes) {
    return (node_id)(random_bits(state) % num_nodes) + 1;
}

static node_id other_node(uint64_t *state, uint32_t num_nodes, node_id u) {
    node_id v = random_node(state, num_nodes - 1);
    return v + (v >= u);
}

static void emit(const batch *b, size_t row, df_op op, node_id u, node_id v) {
    b->ops[row] = (uint8_t)op;
    b->u[row] = index_of(u);
    b->v[row] = index_of(v);
}

/* The node that lies `hops` above x, which is exposed. Every edge weighs 1. */
static node_id ancestor_at(node *t, node_id x, weight hops) {
    for (weight at = 0; at != hops;) {
        int side = at < hops ? UP : DOWN;
        x = t[x].child[side];
        push_reversal(t, x);
        at += side == UP ? t[x].distance[DOWN] : -t[x].distance[UP];
    }
    return x;
}

static node_id find_root(node *t, node_id x) {
    expose(t, x);
    while (t[x].child[UP]) {
        x = t[x].child[UP];
        push_reversal(t, x);
    }
    splay(t, x);
    return x;
}

/* Links a random pair if it can; otherwise asks about it, or cuts a random edge of its path. */
EXPORT void connectivity(node *t, const batch *b, uint32_t num_nodes, uint64_t state,
                         double query_probability) {
    for (size_t row = 0; row < b->count; row++) {
        node_id u = random_node(&state, num_nodes), v = other_node(&state, num_nodes, u);
        weight length;
        if (!path_weight(t, u, v, &length)) {
            link_root(t, u, v, 1);
            emit(b, row, DF_OP_LINK, u, v);
        } else if (chance(&state, query_probability)) {
            emit(b, row, DF_OP_CONNECTED, u, v);
        } else {
            weight hops = random_bits(&state) % length;
            node_id near = ancestor_at(t, v, hops), far = ancestor_at(t, v, hops + 1);
            cut(t, near, far);
            emit(b, row, DF_OP_CUT, near, far);
        }
    }
}

/* Cuts or everts a random non-root, more often the more there are. Otherwise draws a pair, and
 * asks for its ancestor or hangs the root of the first from the second. */
EXPORT void ancestors(node *t, const batch *b, uint32_t num_nodes, uint64_t state,
                      double evert_probability) {
    uint32_t num_edges = 0;
    for (size_t row = 0; row < b->count; row++) {
        node_id u = random_node(&state, num_nodes);
        if (chance(&state, 0.5 * num_edges / (num_nodes - 1))) {
            for (expose(t, u); !t[u].child[UP]; expose(t, u)) u = random_node(&state, num_nodes);
            if (chance(&state, evert_probability)) {
                evert(t, u);
                emit(b, row, DF_OP_MAKE_ROOT, u, 0);
            } else {
                cut_from_parent(t, u);
                num_edges--;
                emit(b, row, DF_OP_CUT, u, 0);
            }
            continue;
        }
        node_id v = other_node(&state, num_nodes, u);
        if (connected(t, u, v)) {
            emit(b, row, DF_OP_LOWEST_COMMON_ANCESTOR, u, v);
        } else {
            node_id root = find_root(t, u);
            link_root(t, root, v, 1);
            num_edges++;
            emit(b, row, DF_OP_LINK, root, v);
        }
    }
}
