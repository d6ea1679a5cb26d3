/*
 * Opens an index on behalf of the functions that inspect it.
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
	KPHF_LOCKED,
	KPHF_REFUSED
} KphfAccessibility;

/* Raises an error unless this is a readable kphf index that the user may inspect */
extern KphfInspection kphf_inspection_begin(Oid index);

/*
 * The same without errors and without waiting, for a user who may see counts.  Only
 * an open one needs to be ended.
 */
extern KphfAccessibility kphf_inspection_try(Oid index, KphfInspection *inspection);
extern void kphf_inspection_end(KphfInspection inspection);

extern PGDLLEXPORT Datum kphf_index_check(PG_FUNCTION_ARGS);

#endif
