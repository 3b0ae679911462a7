/* Runs a batch on an unrooted forest. STRUCTURE names the header that implements it. */
#include STRUCTURE

EXPORT const size_t node_bytes = sizeof(node);

#ifdef WEIGHT_MAX
INLINE void insert_edge(node *t, const batch *b, size_t row) {
    node_id u = id_of(b->u[row]), v = id_of(b->v[row]);
    weight added = edge_weight(u, v, b->w[row]), heaviest;
    if (!path_weight(t, u, v, &heaviest)) {
        link_root(t, u, v, added);
        b->status[row] = DF_STATUS_NONE;
    } else if (u != v && added < heaviest) {
        cut(t, smaller_end(heaviest), larger_end(heaviest));
        link_root(t, u, v, added);
        b->answer_u[row] = index_of(smaller_end(heaviest));
        b->answer_v[row] = index_of(larger_end(heaviest));
        b->answer_weight[row] = number_of(heaviest);
    } else {
        b->answer_u[row] = b->u[row];
        b->answer_v[row] = b->v[row];
        b->answer_weight[row] = b->w[row];
    }
}
#endif

EXPORT void apply(node *t, const batch *columns) {
    const batch b = *columns;
    for (size_t row = 0; row < b.count; row++) {
        node_id u = id_of(b.u[row]), v = id_of(b.v[row]);
        switch (b.ops[row]) {
        case DF_OP_LINK:
            evert(t, u);
            link_root(t, u, v, edge_weight(u, v, WEIGHTED ? b.w[row] : 0));
            break;
        case DF_OP_CUT:
            cut(t, u, v);
            break;
        case DF_OP_CONNECTED:
            b.status[row] = connected(t, u, v) ? DF_STATUS_OK : DF_STATUS_NONE;
            break;
#if WEIGHTED
        case DF_OP_COMPUTE_PATH_WEIGHT: {
            weight total;
            if (path_weight(t, u, v, &total)) b.answer_weight[row] = number_of(total);
            else b.status[row] = DF_STATUS_NONE;
            break;
        }
#endif
#ifdef WEIGHT_MAX
        case DF_OP_INSERT_EDGE:
            insert_edge(t, &b, row);
            break;
#endif
        default:
            b.status[row] = DF_STATUS_UNSUPPORTED_OP;
        }
    }
}
