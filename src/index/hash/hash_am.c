/*
 * The handler of the access method kphf: its IndexAmRoutine, and its table for the code that it
 * shares with kphf_monotone (see common/access_method.h).
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "utils/rel.h"

#include "index/common/columns.h"
#include "index/hash/hash_am.h"
#include "index/hash/parallel_search.h"
#include "index/hash/reloptions.h"

PG_FUNCTION_INFO_V1(kphf_handler);

#if PG_VERSION_NUM >= 180000
/*
 * PostgreSQL 18 asks IndexAmTranslateCompareType which strategy is equality.  With the answer it
 * can use the index for ON CONFLICT and for foreign keys.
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

static const IndexAmRoutine routine = {
	.type = T_IndexAmRoutine,
	.amstrategies = KPHF_EQUAL_STRATEGY,
	.amsupport = KPHF_HASH_PROC,
	.amcanunique = true,
	.amcanmulticol = true,
	.amcanbackward = true,
	.amsearcharray = true,
	.ampredlocks = true,
	.amcanparallel = true,
#if PG_VERSION_NUM >= 170000
	.amcanbuildparallel = true,
#endif
	.amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_COND_CLEANUP,

	/* As for the hash index: a column of the index holds a hash, not the key */
	.amkeytype = INT8OID,

	.ambuild = kphf_build_index,
	.ambuildempty = kphf_build_empty,
	.ambuildphasename = kphf_phase_name,
	.aminsert = kphf_insert,
	.ambulkdelete = kphf_bulk_delete,
	.amvacuumcleanup = kphf_vacuum_cleanup,
	.amcostestimate = kphf_estimate_cost,
	.amoptions = kphf_parse_index_options,
	.amvalidate = kphf_validate,
	.ambeginscan = kphf_begin_scan,
	.amrescan = kphf_rescan,
	.amgettuple = kphf_get_tuple,
	.amgetbitmap = kphf_get_bitmap,
	.amendscan = kphf_end_scan,
	.amestimateparallelscan = kphf_estimate_parallel_scan,
	.aminitparallelscan = kphf_init_parallel_scan,
	.amparallelrescan = kphf_parallel_rescan,
#if PG_VERSION_NUM >= 180000
	.amtranslatestrategy = translate_strategy,
	.amtranslatecmptype = translate_comparison,
#endif
};

const KphfAccessMethod kphf_hash_method = {
	.routine = &routine,
	.equality = KPHF_EQUAL_STRATEGY,
	.vet = kphf_vet_columns,
	.begin_pairing = kphf_begin_hash_pairing,
	.build_steps = &kphf_hash_build_steps,
	.check_steps = &kphf_hash_check_steps,
};

Datum
kphf_handler(PG_FUNCTION_ARGS)
{
	return kphf_routine_datum(&routine);
}
