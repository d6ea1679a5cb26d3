/*
 * The table of functions through which shared code reaches either access method: kphf (index/hash)
 * or kphf_monotone (index/monotone).
 *
 * Shared code knows an index entry as a "pair", a KphfPair.  Its first half stands for the key: it
 * is the key's hash, or in kphf_monotone its number (see key/number.h).  Its second half is the
 * "row", a TID as an integer (KphfRow, in core/rows/batch.h).
 *
 * The rows that a build has written are "built" rows.  Those inserted later are in the overflow
 * tree; see overflow/overflow.h.
 */
#ifndef KPHF_INDEX_COMMON_ACCESS_METHOD_H
#define KPHF_INDEX_COMMON_ACCESS_METHOD_H

#include "access/amapi.h"
#include "nodes/execnodes.h"
#include "utils/rel.h"

#include "core/hash.h"

/*
 * In kphf_monotone every 64-bit number is some key's, so none is left for a null.  A null's pair
 * has the greatest number, and this bit set above the 48 of its row.  So nulls sort after all keys.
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
	StrategyNumber equality; /* the strategy of = in its operator classes */

	/* "Vets" a new index: raises an error if the method cannot serve its columns */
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

/* The same for an OID of pg_am */
extern const KphfAccessMethod *kphf_method_by_oid(Oid access_method);

/* The routine, in the form in which an access method's handler function must return it */
extern Datum kphf_routine_datum(const IndexAmRoutine *routine);

/* Whether a unique index lets in only one null, as in NULLS NOT DISTINCT */
static inline bool
kphf_keeps_null_keys(Relation index)
{
	return index->rd_index->indisunique && index->rd_index->indnullsnotdistinct;
}

/*
 * The page number under which a serializable transaction locks a hash with PredicateLockPage.  It
 * is below 2^31, and names no real page, so a split or merge never has to move the lock.
 */
static inline BlockNumber
kphf_predicate_page(uint64 hash)
{
	return hash >> 33;
}

/* Counts one search for pg_stat_all_indexes and EXPLAIN, as _bt_first counts a descent */
extern void kphf_count_search(IndexScanDesc scan);

/* The callbacks that the methods have in common */
extern IndexBulkDeleteResult *kphf_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
											   IndexBulkDeleteCallback callback, void *state);
extern IndexBulkDeleteResult *kphf_vacuum_cleanup(IndexVacuumInfo *info,
												  IndexBulkDeleteResult *stats);
extern IndexBuildResult *kphf_build_index(Relation heap, Relation index, IndexInfo *info);
extern void kphf_build_empty(Relation index);

#endif
