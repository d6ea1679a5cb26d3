/*
 * The keys of a scan, as hashes to probe and as a test of the rows found.
 *
 * A condition is one scan key.  It allows a set of elements: one for =, many for = ANY.  Of a
 * column's conditions, the one with the fewest distinct hashes leads.  A combination picks one hash
 * from each leading condition, and so gives one hash to probe.  For example,
 *
 *   a = ANY ('{1, 2, 3}') AND a = ANY ('{2, 3}') AND b = ANY ('{7, 8}')
 *
 * has four combinations, from the last two conditions.  A row that passes belongs to exactly one
 * combination.  So it is returned once, even if other probes find it as a false positive.
 */
#ifndef KPHF_INDEX_HASH_CONDITIONS_H
#define KPHF_INDEX_HASH_CONDITIONS_H

#include "access/skey.h"

#include "index/hash/hasher.h"
#include "index/heap/fetcher.h"

/* What a scan has to read to find all rows that pass */
typedef enum KphfReach
{
	KPHF_REACH_NOTHING, /* no row can pass */
	KPHF_REACH_HASHES,	/* one probe for each combination */
	KPHF_REACH_INDEX,	/* all of it: a column has no condition, or probes would not serve */
	KPHF_REACH_TABLE	/* all of it: the search is for nulls that the index leaves out */
} KphfReach;

typedef struct KphfCondition
{
	ScanKey key;
	bool leads;

	/*
	 * The elements are times of another type that were converted to the column's.  That is done
	 * once, so a change of the time zone does not change what a running scan returns.
	 */
	bool converted;
	uint32 hash_count;	/* distinct hashes among the elements */
	uint32 *starts;		/* where each hash's elements start, and where the last end */
	KphfPair *elements; /* sorted: the hash of a value of the column, and a Datum that it equals */
} KphfCondition;

typedef struct KphfConditions
{
	KphfHasher *hasher;
	bool sound; /* the stored hashes can be trusted; see common/soundness.h */
	bool has_expressions;
	KphfReach reach;
	uint64 combinations; /* if the reach is hashes */
	uint64 elements;	 /* in all conditions */
	int count;
	KphfCondition items[FLEXIBLE_ARRAY_MEMBER];
} KphfConditions;

/*
 * The common case, which needs no KphfConditions: plain keys, one = with a value for each column.
 * Returns false if the keys are not plain.
 */
extern bool kphf_hash_plain_keys(KphfHasher *hasher, const ScanKeyData *keys, int count,
								 uint64 *hash);

/* Allocates, in proportion to the arrays, in the current memory context */
extern KphfConditions *kphf_make_conditions(KphfHasher *hasher, IndexScanDesc scan, bool sound);

extern uint64 kphf_combination_hash(const KphfConditions *conditions, uint64 combination);

/* Whether the fetched row passes, and belongs to the combination if the reach is hashes */
extern bool kphf_row_passes(const KphfConditions *conditions, uint64 combination, KphfFetcher *row);

#endif
