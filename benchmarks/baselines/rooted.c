/* Runs a batch on a rooted forest. STRUCTURE names the header that implements it. */
#include STRUCTURE

EXPORT const size_t node_bytes = sizeof(node);

EXPORT void apply(node *t, const batch *columns) {
    const batch b = *columns;
    for (size_t row = 0; row < b.count; row++) {
        node_id u = id_of(b.u[row]), v = id_of(b.v[row]);
        switch (b.ops[row]) {
        case DF_OP_LINK:
            link_root(t, u, v, IDENTITY);
            break;
        case DF_OP_CUT:
            cut_from_parent(t, u);
            break;
        case DF_OP_LOWEST_COMMON_ANCESTOR: {
            node_id ancestor = lowest_common_ancestor(t, u, v);
            b.answer_u[row] = index_of(ancestor);
            b.status[row] = ancestor ? DF_STATUS_OK : DF_STATUS_NONE;
            break;
        }
#ifndef NO_EVERT
        case DF_OP_MAKE_ROOT:
            evert(t, u);
            break;
#endif
        default:
            b.status[row] = DF_STATUS_UNSUPPORTED_OP;
        }
    }
}
