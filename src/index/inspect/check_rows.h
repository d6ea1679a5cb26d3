/*
 * Checks that an index finds every row of its table.
 */
#ifndef KPHF_INDEX_INSPECT_CHECK_ROWS_H
#define KPHF_INDEX_INSPECT_CHECK_ROWS_H

#include "utils/rel.h"

/* Runs the index's expressions and support functions as the current user */
extern void kphf_check_rows(Relation heap, Relation index);

#endif
