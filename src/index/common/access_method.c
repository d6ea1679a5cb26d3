/*
 * Tells which of our access methods an index has, and does small chores for both; see
 * access_method.h.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "access/transam.h"
#include "pgstat.h"

#include "index/common/access_method.h"

/* The relcache may hold a copy of the routine, so compare a callback and not the address */
static const KphfAccessMethod *
method_with(const IndexAmRoutine *routine)
{
	static const KphfAccessMethod *const methods[] = {&kphf_hash_method, &kphf_monotone_method};

	for (size_t i = 0; i < lengthof(methods); i++)
		if (routine->ambeginscan == methods[i]->routine->ambeginscan)
			return methods[i];
	return NULL;
}

const KphfAccessMethod *
kphf_method_by_oid(Oid access_method)
{
	const IndexAmRoutine *const routine =
		access_method >= FirstNormalObjectId ? GetIndexAmRoutineByAmId(access_method, true) : NULL;

	return routine != NULL ? method_with(routine) : NULL;
}

const KphfAccessMethod *
kphf_method_of(Relation relation)
{
	if (relation->rd_rel->relkind != RELKIND_INDEX &&
		relation->rd_rel->relkind != RELKIND_PARTITIONED_INDEX)
		return NULL;

	/* A relcache entry that index_create has only begun lacks the routine */
	return relation->rd_indam != NULL ? method_with(relation->rd_indam)
									  : kphf_method_by_oid(relation->rd_rel->relam);
}

Datum
kphf_routine_datum(const IndexAmRoutine *routine)
{
#if PG_VERSION_NUM >= 190000
	return PointerGetDatum(routine);
#else
	/* The caller frees it */
	return PointerGetDatum(memcpy(palloc(sizeof(*routine)), routine, sizeof(*routine)));
#endif
}

void
kphf_count_search(IndexScanDesc scan)
{
	pgstat_count_index_scan(scan->indexRelation);
#if PG_VERSION_NUM >= 180000
	if (scan->instrument != NULL)
		scan->instrument->nsearches++;
#endif
}
