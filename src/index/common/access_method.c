/*
 * Tells the access methods apart; see access_method.h.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "pgstat.h"

#include "index/common/access_method.h"

const KphfAccessMethod *
kphf_method_of(Relation relation)
{
	static const KphfAccessMethod *const methods[] = {&kphf_hash_method, &kphf_monotone_method};
	const IndexAmRoutine *routine = relation->rd_indam;

	if (relation->rd_rel->relkind != RELKIND_INDEX &&
		relation->rd_rel->relkind != RELKIND_PARTITIONED_INDEX)
		return NULL;

	/* A relcache entry that index_create has only begun lacks it */
	if (routine == NULL)
		routine = GetIndexAmRoutineByAmId(relation->rd_rel->relam, false);
	for (size_t i = 0; i < lengthof(methods); i++)
		if (routine->ambeginscan == methods[i]->routine->ambeginscan)
			return methods[i];
	return NULL;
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
