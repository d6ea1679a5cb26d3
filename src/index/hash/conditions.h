/*
 * The keys of a scan, as hashes to probe and as a test of the rows found.
 *
 * A condition is one scan key.  It allows a set of elements: one for =, many for
 * = ANY.  Each column has one leading condition, and a combination picks one of
 * the distinct hashes of each.  So a row that passes belongs to one combination,
 * however many probes may find it by chance.
 */
#ifndef KPHF_INDEX_HASH_CONDITIONS_H
#define KPHF_INDEX_HASH_CONDITIONS_H

#include "access/skey.h"

#include "index/hash/hasher.h"
#include "index/heap/fetcher.h"

/* Where the rows that pass can be */
typedef enum KphfReach
{
	KPHF_REACH_NOTHING,
	KPHF_REACH_HASHES, /* under those of the combinations */
	KPHF_REACH_INDEX,  /* anywhere in it */
	KPHF_REACH_TABLE   /* among the rows that the index leaves out */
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
	uint32 hash_count;
	uint32 *starts;		/* of each hash's elements, and their end */
	KphfPair *elements; /* sorted: the hash of a value of the column, and a Datum that it equals */
} KphfCondition;

typedef struct KphfConditions
{
	KphfHasher *hasher;
	bool sound; /* see soundness.h */
	bool has_expressions;
	KphfReach reach;
	uint64 combinations; /* if the reach is hashes */
	uint64 elements;	 /* in all conditions */
	int count;
	KphfCondition items[FLEXIBLE_ARRAY_MEMBER];
} KphfConditions;

/* The common case, which needs none of the rest: one plain = for each column */
extern bool kphf_hash_plain_keys(KphfHasher *hasher, const ScanKeyData *keys, int count,
								 uint64 *hash);

/* Allocates, in proportion to the arrays, in the current memory context */
extern KphfConditions *kphf_make_conditions(KphfHasher *hasher, IndexScanDesc scan, bool sound);

extern uint64 kphf_combination_hash(const KphfConditions *conditions, uint64 combination);

/* Whether the fetched row passes, and belongs to the combination if the reach is hashes */
extern bool kphf_row_passes(const KphfConditions *conditions, uint64 combination, KphfFetcher *row);

#endif
