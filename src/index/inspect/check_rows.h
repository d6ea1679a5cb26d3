/*
 * Checks that an index finds every row of its table.
 */
#ifndef KPHF_INDEX_INSPECT_CHECK_ROWS_H
#define KPHF_INDEX_INSPECT_CHECK_ROWS_H

#include "utils/rel.h"
#include "utils/snapshot.h"

#include "core/hash.h"

/* How an access method looks the rows up.  begin returns the "finder", the state of the others. */
typedef struct KphfCheckSteps
{
	void *(*begin)(Relation index, Snapshot snapshot);

	/* How many entries a search finds for the pair.  The pairs of successive calls ascend. */
	uint32 (*count_entries)(void *finder, KphfPair pair);
	void (*end)(void *finder);
} KphfCheckSteps;

/* Runs the index's expressions and support functions as the current user */
extern void kphf_check_rows(Relation heap, Relation index);

#endif
