/*
 * Opens an index on behalf of kphf_index_info and kphf_index_check.
 */
#ifndef KPHF_INDEX_INSPECT_INSPECT_H
#define KPHF_INDEX_INSPECT_INSPECT_H

#include "utils/rel.h"

typedef struct KphfInspection
{
	Relation heap;
	Relation index;
} KphfInspection;

/* Raises an error unless this is a readable kphf index of a table that the user may read */
extern KphfInspection kphf_inspection_begin(Oid index);
extern void kphf_inspection_end(KphfInspection inspection);

#endif
