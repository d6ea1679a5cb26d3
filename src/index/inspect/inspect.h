/*
 * Opens an index on behalf of the functions that inspect it.
 */
#ifndef KPHF_INDEX_INSPECT_INSPECT_H
#define KPHF_INDEX_INSPECT_INSPECT_H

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

/* Whether the user may learn about the indexes of a table; raises no error if that is gone */
extern bool kphf_may_inspect(Oid heap);

/* Raises an error unless this is a readable kphf index of a table that the user may read */
extern KphfInspection kphf_inspection_begin(Oid index);

/* The same without errors and without waiting; only an open one needs to be ended */
extern KphfAccessibility kphf_inspection_try(Oid index, KphfInspection *inspection);
extern void kphf_inspection_end(KphfInspection inspection);

#endif
