/*
 * What the access method can do, and its callbacks.
 */
#include "postgres.h"

#include "commands/vacuum.h"

#include "index/am.h"
#include "index/reloptions.h"

PG_FUNCTION_INFO_V1(kphf_handler);

#if PG_VERSION_NUM >= 180000
/*
 * Once it knows which strategy is equality, PostgreSQL uses the index for upserts
 * and foreign keys
 */
static CompareType
translate_strategy(StrategyNumber strategy, Oid family)
{
	return strategy == KPHF_EQUAL_STRATEGY ? COMPARE_EQ : COMPARE_INVALID;
}

static StrategyNumber
translate_comparison(CompareType comparison, Oid family)
{
	return comparison == COMPARE_EQ ? KPHF_EQUAL_STRATEGY : InvalidStrategy;
}
#endif

Datum
kphf_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *const am = makeNode(IndexAmRoutine);

	am->amstrategies = KPHF_EQUAL_STRATEGY;
	am->amsupport = KPHF_HASH_PROC;
	am->amcanunique = true;
	am->amcanmulticol = true;
	am->amcanbackward = true;
	am->amsearcharray = true;
	am->ampredlocks = true;
#if PG_VERSION_NUM >= 170000
	am->amcanbuildparallel = true;
#endif
	am->amparallelvacuumoptions =
		VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_COND_CLEANUP;

	/* As for the hash index: a column of the index holds a hash, not the key */
	am->amkeytype = INT8OID;

	am->ambuild = kphf_build_index;
	am->ambuildempty = kphf_build_empty;
	am->ambuildphasename = kphf_phase_name;
	am->aminsert = kphf_insert;
	am->ambulkdelete = kphf_bulk_delete;
	am->amvacuumcleanup = kphf_vacuum_cleanup;
	am->amcostestimate = kphf_estimate_cost;
	am->amoptions = kphf_parse_index_options;
	am->amvalidate = kphf_validate;
	am->ambeginscan = kphf_begin_scan;
	am->amrescan = kphf_rescan;
	am->amgettuple = kphf_get_tuple;
	am->amgetbitmap = kphf_get_bitmap;
	am->amendscan = kphf_end_scan;
#if PG_VERSION_NUM >= 180000
	am->amtranslatestrategy = translate_strategy;
	am->amtranslatecmptype = translate_comparison;
#endif

	PG_RETURN_POINTER(am);
}
