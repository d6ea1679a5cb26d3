/*
 * Opens an index and its table for kphf_index_info, kphf_index_status and kphf_index_check, after
 * checking the user's rights.  Both are locked in AccessShareLock.
 */
#ifndef KPHF_INDEX_INSPECT_INSPECT_H
#define KPHF_INDEX_INSPECT_INSPECT_H

#include "fmgr.h"
#include "utils/rel.h"

typedef struct KphfInspection
{
	Relation heap;
	Relation index;
} KphfInspection;

typedef enum KphfAccessibility
{
	KPHF_OPEN,
	KPHF_LOCKED, /* another session holds a conflicting lock */
	KPHF_REFUSED /* gone, not inspectable, or the user lacks the rights */
} KphfAccessibility;

/* Raises an error unless this is a readable kphf index that the user may inspect */
extern KphfInspection kphf_inspection_begin(Oid index);

/*
 * The same without errors and without waiting, for a user who passes kphf_may_count.  The
 * inspection must be ended only if the result is KPHF_OPEN.
 */
extern KphfAccessibility kphf_inspection_try(Oid index, KphfInspection *inspection);
extern void kphf_inspection_end(KphfInspection inspection);

/* The SQL function, which the advisor also calls */
extern PGDLLEXPORT Datum kphf_index_check(PG_FUNCTION_ARGS);

#endif
