/*
 * The state of a scan: from its keys to its candidates.
 *
 * A search holds no lock between calls.  VACUUM may therefore free a TID that it
 * has copied, and a new row may take it.  An MVCC snapshot cannot see that row,
 * and under any other snapshot every candidate is confirmed here.
 */
#ifndef KPHF_INDEX_HASH_SEARCH_H
#define KPHF_INDEX_HASH_SEARCH_H

#include "index/hash/array_scan.h"
#include "index/heap/fetcher.h"

typedef struct KphfSearch
{
	IndexScanDesc scan;
	MemoryContext context; /* the scan's */
	KphfHasher hasher;
	KphfCursor cursor;
	KphfFetcher *fetcher; /* once one is needed */

	/* For the current keys */
	bool started;
	uint64 hash; /* if they are plain */
	bool hash_is_proof;
	KphfConditions *conditions; /* if they are not */
	MemoryContext keys_context;
	KphfArrayScan *array_scan;
	uint64 combination;	 /* of the cursor's rows */
	bool has_own_probes; /* in a parallel scan: the array scan is for this participant alone */
} KphfSearch;

extern void kphf_search_begin(KphfSearch *search, IndexScanDesc scan);
extern void kphf_search_end(KphfSearch *search);

/* Forgets the keys */
extern void kphf_search_reset(KphfSearch *search);

/* Takes the scan's keys.  An eager search will be read to its end. */
extern void kphf_search_start(KphfSearch *search, bool eager);

/* Goes back to the first candidate */
extern void kphf_search_rewind(KphfSearch *search);

/* The two parts of that, for parallel_search.c: the probe of plain keys or a sweep, and reading on
 */
extern void kphf_search_open(KphfSearch *search);
extern bool kphf_search_refill_alone(KphfSearch *search);

/* For plain keys: whether the rows in the cursor's batch are sure to have them */
static inline bool
kphf_search_is_exact(const KphfSearch *search)
{
	return search->hash_is_proof && (search->cursor.at.certainty == KPHF_HASH_MATCHED ||
									 search->cursor.at.stage == KPHF_STAGE_OVERFLOW);
}

/*
 * To settle is to learn from one row of a list whether all of them have the key.  That works
 * where the hash is proof, and all rows of the build have it or none.  Lets the row that was
 * just taken decide, if the snapshot sees it.  Returns false if it is not a result.
 */
extern bool kphf_search_settle(KphfSearch *search, KphfRow row);

/* Whether the snapshot sees the row, and it meets the conditions as that combination */
extern bool kphf_search_confirm(KphfSearch *search, Relation heap, KphfRow row, uint64 combination);

#endif
