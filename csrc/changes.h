/* The change list: the undo list, the log record and the watch event in one.
 *
 * It is a run of packed little-endian records:
 *
 *   offset 0  uint8   a df_change_type, or DF_CHANGE_OLD_VALUE
 *          1  int32   u, counting from 0
 *          5  int32   v, or -1; for NODES_ADDED a count
 *          9  number  absent in a forest with neither weights nor node values
 *
 * WEIGHT_SET and NODE_VALUE_SET come right after an OLD_VALUE record with the same u and v.
 * WEIGHT_SET is about edges of the forest only: a spare edge is removed and added again. Whenever
 * a spare edge is added, the forest holds a path of lighter edges between its ends.
 */
#ifndef DF_CHANGES_H
#define DF_CHANGES_H

#include "forest.h"

/* No row logs more than this, except that ISOLATE may do so for each edge. */
enum { DF_STEP_BYTES = 8 * 17 };

static inline size_t df_logged_bytes(const df_forest *f) {
    return f->view.column_bytes[DF_COLUMN_CHANGES];
}

/* Comes before the first change of a step, so that whatever happens can be logged and undone. */
static inline bool df_reserve_log(df_forest *f) {
    df_block *log = &f->batch.columns[DF_COLUMN_CHANGES];
    size_t bytes = df_logged_bytes(f) + DF_STEP_BYTES;
    return bytes <= log->bytes || df_grow_scratch(f, log, bytes);
}

static inline void df_log(df_forest *f, int type, df_edge edge) {
    char *record = (char *)f->batch.columns[DF_COLUMN_CHANGES].data + df_logged_bytes(f);
    int32_t u = edge.u - 1, v = edge.v - 1;
    record[0] = (char)type;
    memcpy(record + 1, &u, sizeof u);
    memcpy(record + 5, &v, sizeof v);
    memcpy(record + 9, &edge.weight, sizeof edge.weight);
    f->view.column_bytes[DF_COLUMN_CHANGES] += f->change_bytes;
}

static inline void df_log_set(df_forest *f, int type, df_edge edge, df_number old) {
    df_log(f, DF_CHANGE_OLD_VALUE, (df_edge){edge.u, edge.v, old});
    df_log(f, type, edge);
}

/* Undoes and forgets what the batch has logged beyond its first `kept_bytes`. */
void df_roll_back(df_forest *f, size_t kept_bytes);

#endif
