/*
 * The IndexAmRoutine of kphf_monotone, its cost estimate, and its smallest callbacks; see
 * monotone_am.h.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "commands/vacuum.h"

#include "index/common/btree_model.h"
#include "index/monotone/monotone_am.h"

/*
 * A scan is costed as that of a B-tree with this share of the pages; see common/btree_model.h.
 * Just below 1, so that the planner prefers this index to a B-tree on the same column, and
 * otherwise plans as it would with that B-tree.
 */
#define PAGE_SHARE 0.9

PG_FUNCTION_INFO_V1(kphf_monotone_handler);

#if PG_VERSION_NUM >= 180000
StaticAssertDecl((int) COMPARE_LT == BTLessStrategyNumber &&
					 (int) COMPARE_GT == BTGreaterStrategyNumber,
				 "the strategies are a B-tree's, and so are the comparison types");

/*
 * process_equivalence joins two conditions only if get_mergejoin_opfamilies lists the same families
 * for both.  If an extension adds a type to the B-tree's family, ours would be listed for some of
 * that family's equalities and not for others.  That would change the plans of queries that use no
 * index of ours.  So in that case our family claims no equality at all, and kphf_add_unique_proofs
 * tells the planner about unique indexes instead.
 */
static CompareType
translate_strategy(StrategyNumber strategy, Oid family)
{
	if (strategy == BTEqualStrategyNumber && !kphf_mirrors_btree(family))
		return COMPARE_INVALID;
	return strategy <= BTMaxStrategyNumber ? (CompareType) strategy : COMPARE_INVALID;
}

static StrategyNumber
translate_comparison(CompareType comparison, Oid family)
{
	return comparison <= COMPARE_GT ? (StrategyNumber) comparison : InvalidStrategy;
}
#endif

static bool
can_return(Relation index, int column)
{
	return true;
}

/* Reports can_multi_col as false, although amcanmulticol is set below */
static bool
override_property(Oid index, int column, IndexAMProperty property, const char *name, bool *result,
				  bool *is_null)
{
	if (property != AMPROP_CAN_MULTI_COL || OidIsValid(index))
		return false;
	*result = *is_null = false;
	return true;
}

static void
estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
			  Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	const KphfKeyStats keys = kphf_learn_keys(root, path->indexinfo);
	const KphfBtreeCosts btree = kphf_price_as_btree(root, path, loop_count, &keys, PAGE_SHARE);

	*startup_cost = btree.generic.indexStartupCost + btree.descent;
	*total_cost = btree.generic.indexTotalCost + btree.generic.num_sa_scans * btree.descent;
	*selectivity = btree.generic.indexSelectivity;
	*correlation = keys.correlation;

	/* cost_index passes this only to compute_parallel_worker, so give the B-tree's full size */
	*pages = btree.generic.numIndexPages / PAGE_SHARE;
}

static bool
pair_row(void *kind, const Datum *values, const bool *nulls, KphfPair *pair)
{
	*pair = kphf_pair_of_row(*(const KphfNumberKind *) kind, values[0], nulls[0], pair->second);
	return true;
}

static KphfPairing
begin_pairing(Relation index)
{
	KphfNumberKind *const kind = palloc(sizeof(KphfNumberKind));

	*kind = kphf_kind_of_index(index);
	return (KphfPairing){pair_row, kind};
}

static const IndexAmRoutine routine = {
	.type = T_IndexAmRoutine,
	.amstrategies = BTMaxStrategyNumber,

	/* The B-tree's comparison, which we never call.  Others may expect it of an ordering family. */
	.amsupport = 1,
	.amcanorder = true,
#if PG_VERSION_NUM >= 180000
	.amconsistentequality = true,
	.amconsistentordering = true,
#endif
	.amcanbackward = true,
	.amcanunique = true,

	/* Only so that kphf_monotone_vet, not DefineIndex, refuses a second column, with a hint */
	.amcanmulticol = true,
	.amoptionalkey = true,
	.amsearcharray = true,
	.amsearchnulls = true,
	.amclusterable = true,
	.ampredlocks = true,
	.amcanparallel = true,
#if PG_VERSION_NUM >= 170000
	.amcanbuildparallel = true,
#endif
	.amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_COND_CLEANUP,

	.ambuild = kphf_build_index,
	.ambuildempty = kphf_build_empty,
	.ambuildphasename = kphf_monotone_phase_name,
	.aminsert = kphf_monotone_insert,
	.ambulkdelete = kphf_bulk_delete,
	.amvacuumcleanup = kphf_vacuum_cleanup,
	.amcanreturn = can_return,
	.amcostestimate = estimate_cost,
	.amoptions = kphf_monotone_options,
	.amproperty = override_property,
	.amvalidate = kphf_monotone_validate,
	.ambeginscan = kphf_monotone_begin_scan,
	.amrescan = kphf_monotone_rescan,
	.amgettuple = kphf_monotone_get_tuple,
	.amgetbitmap = kphf_monotone_get_bitmap,
	.amendscan = kphf_monotone_end_scan,
	.ammarkpos = kphf_monotone_mark,
	.amrestrpos = kphf_monotone_restore,
	.amestimateparallelscan = kphf_monotone_estimate_parallel_scan,
	.aminitparallelscan = kphf_monotone_init_parallel_scan,
	.amparallelrescan = kphf_monotone_parallel_rescan,
#if PG_VERSION_NUM >= 180000
	.amtranslatestrategy = translate_strategy,
	.amtranslatecmptype = translate_comparison,
#endif
};

const KphfAccessMethod kphf_monotone_method = {
	.routine = &routine,
	.equality = BTEqualStrategyNumber,
	.vet = kphf_monotone_vet,
	.begin_pairing = begin_pairing,
	.build_steps = &kphf_monotone_build_steps,
	.check_steps = &kphf_monotone_check_steps,
};

Datum
kphf_monotone_handler(PG_FUNCTION_ARGS)
{
	return kphf_routine_datum(&routine);
}
