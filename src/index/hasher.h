/*
 * From the columns of a row, or the keys of a scan, to one 64-bit hash.
 */
#ifndef KPHF_INDEX_HASHER_H
#define KPHF_INDEX_HASHER_H

#include "access/skey.h"
#include "storage/block.h"
#include "utils/rel.h"

typedef struct KphfHasher
{
	Relation index;
	MemoryContext scratch; /* for whatever the support functions leave behind */
	FmgrInfo *cross_type;  /* a function for each column, once a scan needs one */
	Oid *cross_type_oids;
} KphfHasher;

/* What the keys of a scan ask for */
typedef enum KphfQuery
{
	KPHF_QUERY_NOTHING, /* a key is null */
	KPHF_QUERY_HASH,
	KPHF_QUERY_EVERYTHING /* a column has no key */
} KphfQuery;

/* Lives in the current memory context */
extern void kphf_hasher_begin(KphfHasher *hasher, Relation index);
extern void kphf_hasher_end(KphfHasher *hasher);

/* Returns false for a row that is not indexed, because its first column is null */
extern bool kphf_hash_row(KphfHasher *hasher, const Datum *values, const bool *nulls, uint64 *hash);
extern KphfQuery kphf_hash_scan_keys(KphfHasher *hasher, const ScanKeyData *keys, int count,
									 uint64 *hash);

/*
 * Serializable transactions lock a hash as if it were a page.  No such page
 * exists, so no split or merge ever has to move the lock.
 */
static inline BlockNumber
kphf_predicate_page(uint64 hash)
{
	return hash >> 33;
}

#endif
