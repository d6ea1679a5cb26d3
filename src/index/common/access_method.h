/*
 * What an access method gives to the code that it shares with the other.
 *
 * That code knows a row as a pair: 64 bits that stand for its key, and its address in the table.
 */
#ifndef KPHF_INDEX_COMMON_ACCESS_METHOD_H
#define KPHF_INDEX_COMMON_ACCESS_METHOD_H

#include "access/amapi.h"
#include "nodes/execnodes.h"
#include "utils/rel.h"

#include "core/hash.h"

/*
 * The numbers of kphf_monotone leave none over for a null.  Its pair has the greatest, and this bit
 * above the row, so that the nulls sort after all keys.
 */
#define KPHF_NULL_ROW (UINT64CONST(1) << 48)

static inline bool
kphf_is_null_pair(KphfPair pair)
{
	return (pair.second & KPHF_NULL_ROW) != 0;
}

/* Turns the columns of a row into its pair */
typedef struct KphfPairing
{
	/* pair->second comes set to the row.  Returns false for a row that the index leaves out. */
	bool (*pair)(void *state, const Datum *values, const bool *nulls, KphfPair *pair);
	void *state;
} KphfPairing;

typedef struct KphfAccessMethod
{
	const IndexAmRoutine *routine;
	StrategyNumber equality;

	/* Raises an error for a new index that the method cannot serve */
	void (*vet)(Relation index);

	/* The result lives in the current memory context */
	KphfPairing (*begin_pairing)(Relation index);

	const struct KphfBuildSteps *build_steps; /* see build/build.h */
	const struct KphfCheckSteps *check_steps; /* see inspect/check_rows.h */
} KphfAccessMethod;

extern const KphfAccessMethod kphf_hash_method;
extern const KphfAccessMethod kphf_monotone_method;

/* NULL unless the relation is an index, perhaps a partitioned one, of one of these methods */
extern const KphfAccessMethod *kphf_method_of(Relation relation);
extern const KphfAccessMethod *kphf_method_by_oid(Oid access_method);

/* What a handler function returns */
extern Datum kphf_routine_datum(const IndexAmRoutine *routine);

/* Whether a unique index lets in only one null, as in NULLS NOT DISTINCT */
static inline bool
kphf_keeps_null_keys(Relation index)
{
	return index->rd_index->indisunique && index->rd_index->indnullsnotdistinct;
}

/*
 * Serializable transactions lock a hash as if it were a page, with a number below 2^31.  No such
 * page exists, so no split or merge ever has to move the lock.
 */
static inline BlockNumber
kphf_predicate_page(uint64 hash)
{
	return hash >> 33;
}

/* Counts one search of the index, as a B-tree counts a descent */
extern void kphf_count_search(IndexScanDesc scan);

/* The callbacks that the methods have in common */
extern IndexBulkDeleteResult *kphf_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
											   IndexBulkDeleteCallback callback, void *state);
extern IndexBulkDeleteResult *kphf_vacuum_cleanup(IndexVacuumInfo *info,
												  IndexBulkDeleteResult *stats);
extern IndexBuildResult *kphf_build_index(Relation heap, Relation index, IndexInfo *info);
extern void kphf_build_empty(Relation index);

#endif
