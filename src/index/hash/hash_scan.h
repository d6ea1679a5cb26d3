/*
 * What the index scans (hash_scan.c) and bitmap scans (hash_bitmap.c) of the access method kphf
 * keep in scan->opaque.
 */
#ifndef KPHF_INDEX_HASH_HASH_SCAN_H
#define KPHF_INDEX_HASH_HASH_SCAN_H

#include "index/hash/parallel_search.h"
#include "index/hash/search.h"

typedef struct KphfScanState
{
	KphfSearch search;

	/* Of an index scan */
	KphfRow last_row;
	uint32 rechecks;		  /* that kphf_search_settle could have saved, up to a limit */
	struct KphfTape *history; /* the rows so far, once the scan has moved backward */
	size_t history_budget;
	bool recalling;			 /* the search is being repeated up to last_row */
	uint64 last_combination; /* of last_row, while recalling */
	int64 position;			 /* the current row's in the history, or -1 before the first */

	/* Of a bitmap scan, which is not given the table, once it has opened it */
	Relation heap;
} KphfScanState;

/* Returns false if there are no more candidates; otherwise the cursor's batch has some */
static inline bool
kphf_search_refill(KphfSearch *search)
{
	return search->scan->parallel_scan != NULL ? kphf_parallel_refill(search)
											   : kphf_search_refill_alone(search);
}

#endif
