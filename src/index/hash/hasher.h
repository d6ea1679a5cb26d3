/*
 * A hasher turns the columns of a key into the one 64-bit hash that a kphf index knows it by.  It
 * calls each column's support function with seed 0, and mixes the results.
 */
#ifndef KPHF_INDEX_HASH_HASHER_H
#define KPHF_INDEX_HASH_HASHER_H

#include "fmgr.h"
#include "utils/rel.h"

#include "core/hash.h"
#include "index/common/access_method.h"
#include "index/common/soundness.h"

typedef struct KphfHasher
{
	Relation index;
	KphfTypeWatch types;		   /* notices ALTER TYPE; see common/soundness.h */
	MemoryContext scratch;		   /* for whatever the support functions leave behind */
	FmgrInfo *own[INDEX_MAX_KEYS]; /* in the relcache, which keeps them while the index is open */
	FmgrInfo *cross_type;		   /* a function for each column, once a scan needs one */
	Oid *cross_type_oids;		   /* the types that those are for */
} KphfHasher;

/* Lives in the current memory context */
extern void kphf_hasher_begin(KphfHasher *hasher, Relation index);
extern void kphf_hasher_end(KphfHasher *hasher);

/* A hasher behind the interface of access_method.h */
extern KphfPairing kphf_begin_hash_pairing(Relation index);

/* Returns false for a row whose first column is null, unless kphf_keeps_null_keys */
extern bool kphf_hash_row(KphfHasher *hasher, const Datum *values, const bool *nulls, uint64 *hash);

/* Hashes a value of the given type of the column's family; InvalidOid is the column's own */
extern uint64 kphf_hash_value(KphfHasher *hasher, int column, Oid type, Datum value);

/* Whether equal hashes prove that a key equals a value of that type */
extern bool kphf_hash_proves_equality(KphfHasher *hasher, Oid type);

/*
 * Stored.  The hash of a key starts at 0, and takes in the hash of each column, which is 0 for a
 * null.  The mixing also spreads the results of a support function that are distinct but not
 * random.
 */
static inline uint64
kphf_add_column(uint64 hash, uint64 column_hash)
{
	return kphf_mix(hash * KPHF_GOLDEN + column_hash + 1);
}

#endif
