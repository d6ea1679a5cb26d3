/*
 * A search leads from the keys of a scan to its candidates, the rows that may have them.  Index
 * scans and bitmap scans both use it.
 *
 * Plain keys, one = with a value for each column, give one hash for the cursor (cursor.h) to probe.
 * Any others become conditions (conditions.h), whose hashes an array scan (array_scan.h) feeds to
 * the cursor.
 *
 * A search holds no lock between calls.  VACUUM may therefore free a TID that it has copied, and a
 * new row may take it.  An MVCC snapshot cannot see that row.  Under any other snapshot even plain
 * keys become conditions, so that every candidate is fetched and compared here.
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
	uint64 hash;				/* if they are plain */
	bool hash_is_proof;			/* a row with that hash is sure to have the keys */
	KphfConditions *conditions; /* if they are not */
	MemoryContext keys_context; /* for the conditions and the array scan */
	KphfArrayScan *array_scan;	/* if the conditions have hashes to probe */
	uint64 combination;			/* of the cursor's rows */
	bool has_own_probes;		/* in a parallel scan: it is reading probes that it has claimed */
} KphfSearch;

extern void kphf_search_begin(KphfSearch *search, IndexScanDesc scan);
extern void kphf_search_end(KphfSearch *search);

/* Forgets the keys */
extern void kphf_search_reset(KphfSearch *search);

/* Takes the scan's keys.  An eager search will be read to its end. */
extern void kphf_search_start(KphfSearch *search, bool eager);

/* Goes back to the first candidate */
extern void kphf_search_rewind(KphfSearch *search);

/*
 * Starts the cursor on the hash of plain keys, or on a sweep; an array scan needs no start.
 * kphf_search_start does this itself, except in a parallel scan.
 */
extern void kphf_search_open(KphfSearch *search);

/*
 * Returns false if there are no more candidates; otherwise the cursor's batch has some.  It ignores
 * any other participants, so scans call kphf_search_refill in hash_scan.h.
 */
extern bool kphf_search_refill_alone(KphfSearch *search);

/* For plain keys: whether the rows in the cursor's batch are sure to have them */
static inline bool
kphf_search_is_exact(const KphfSearch *search)
{
	return search->hash_is_proof && (search->cursor.at.certainty == KPHF_HASH_MATCHED ||
									 search->cursor.at.stage == KPHF_STAGE_OVERFLOW);
}

/*
 * Settles, from the row that was just taken, whether all the built rows of the probe have the key.
 * They share one hash (KPHF_CHECK_ONE_ROW), and the hash must be proof of the key.
 *
 * If the row has the key, the others need no recheck.  If it has another, they are skipped.  If the
 * snapshot does not see it, nothing is settled.  Returns whether the row is a result.
 */
extern bool kphf_search_settle(KphfSearch *search, KphfRow row);

/* Whether the snapshot sees the row, and it meets the conditions as that combination */
extern bool kphf_search_confirm(KphfSearch *search, Relation heap, KphfRow row, uint64 combination);

#endif
