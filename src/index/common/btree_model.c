/*
 * Gathers statistics on an index's keys, and estimates the size and cost of a B-tree over them,
 * much as btcostestimate would; see btree_model.h.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "index/common/btree_model.h"
#include "index/common/soundness.h"
#include "index/storage/directory.h"

/* In units of cpu_operator_cost: what btcostestimate charges for each level of a B-tree */
#define LEVEL_COST 50

/* In the same units: just enough to decide between this index and a B-tree on the same columns */
#define TIE_BREAK_COST 4

/* Bytes of a key that are hashed in the time of an operator call */
#define HASHED_BYTES 64

/* Below this skew (see KphfKeyStats), the planner's estimate of rows is close for any key */
#define EVEN_SKEW 4

/* The metapage's counts are exact, so they override the statistics unless the table has doubled */
static void
learn_from_build(const IndexOptInfo *info, KphfKeyStats *keys)
{
	Relation index = index_open(info->indexoid, NoLock);
	KphfTypeWatch types = kphf_watch_types(index);
	KphfMeta meta = {0};

	keys->sound = kphf_is_sound(&types);

	/* Do not load the directory of an index that the planner may not even choose */
	if (index->rd_amcache == NULL)
		meta = kphf_read_meta(index);
	else
	{
		meta.fields = kphf_directory(index)->layout.fields;
		meta.v2_fields = kphf_directory(index)->layout.v2_fields;
	}
	index_close(index, NoLock);

	if (meta.fields.keys == 0 || (double) meta.fields.rows < info->tuples / 2)
		return;
	keys->build_counts = true;
	keys->meta = meta;
	keys->rows_per_key = (double) meta.fields.rows / (double) meta.fields.keys;
	if (keys->skew == 0 && meta.fields.rows == meta.fields.keys)
		keys->skew = 1;
}

static void
learn_from_column(const IndexOptInfo *info, VariableStatData *column, KphfKeyStats *keys)
{
	AttStatsSlot slot;

	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_CORRELATION, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		/* btcostestimate discounts an index of several columns by the same factor */
		keys->correlation = fabsf(slot.numbers[0]) * (info->nkeycolumns > 1 ? 0.75 : 1);
		free_attstatsslot(&slot);
	}
	if (info->nkeycolumns > 1)
		return;

	bool is_default;
	const double distinct = get_variable_numdistinct(column, &is_default);

	keys->rows_per_key = Max(1, info->tuples / distinct);
	keys->skew = 1;
	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_MCV, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		keys->skew = Max(1, slot.numbers[0] * distinct);
		free_attstatsslot(&slot);
	}
}

KphfKeyStats
kphf_learn_keys(PlannerInfo *root, const IndexOptInfo *info)
{
	KphfKeyStats keys = {.sound = true, .rows_per_key = 1};

	for (int i = 0; i < info->nkeycolumns; i++)
	{
		Node *const key = (Node *) list_nth_node(TargetEntry, info->indextlist, i)->expr;
		VariableStatData column;

		examine_variable(root, key, (int) info->rel->relid, &column);
		if (!HeapTupleIsValid(column.statsTuple))
			keys.width += get_typavgwidth(exprType(key), exprTypmod(key));
		else
		{
			keys.width += ((Form_pg_statistic) GETSTRUCT(column.statsTuple))->stawidth;
			if (i == 0)
				learn_from_column(info, &column, &keys);
		}
		ReleaseVariableStats(column);
	}
	if (!info->hypothetical)
		learn_from_build(info, &keys);
	return keys;
}

/*
 * Sets btree->pages to the size of a freshly built B-tree over the same keys, and returns its
 * number of levels.
 *
 * A page loses 40 bytes to its header and special space.  An item is an 8-byte header and the key,
 * aligned, and a 4-byte line pointer.  Leaves are filled to BTREE_DEFAULT_FILLFACTOR, and inner
 * pages to BTREE_NONLEAF_FILLFACTOR.
 */
static double
size_btree(const KphfKeyStats *keys, IndexOptInfo *btree)
{
	const double space = BLCKSZ - 40;
	const double item = Min(space / 3, ceil((keys->width + 8) / 8) * 8 + 4);

	/* Deduplication stores a key once for each posting list of up to 130 TIDs, of 6 bytes each */
	const double row =
		keys->rows_per_key < 1.5 ? item : 6 + (item + 2) / Min(130, keys->rows_per_key);
	const double leaves = Max(1, ceil(btree->tuples * row / (0.9 * space)));
	const double inner_levels =
		leaves <= 1 ? 0 : 1 + ceil(log(Max(1, leaves * item / space)) / log(0.7 * space / item));

	btree->pages = (BlockNumber) Min(MaxBlockNumber, leaves * (1 + item / (0.7 * space)) + 1);
	return 1 + inner_levels;
}

/* Fills in the costs, and returns the number of keys that the scan looks up */
static double
estimate_as_btree(PlannerInfo *root, IndexPath *path, double loop_count, GenericCosts *costs)
{
	genericcostestimate(root, path, loop_count, costs);

	const double probes = costs->num_sa_scans;

#if PG_VERSION_NUM >= 170000
	/* From 17 on, btcostestimate caps an array's descents at a third of the index's pages */
	if (probes > ceil(path->indexinfo->pages / 3.0))
	{
		*costs = (GenericCosts){.num_sa_scans = ceil(path->indexinfo->pages / 3.0)};
		genericcostestimate(root, path, loop_count, costs);
	}
#endif
	return probes;
}

/*
 * The cost of one lookup, in units of cpu_operator_cost.  It is a little below a B-tree's if all
 * keys have about as many rows, and a little above if they may not.
 */
static double
probe_cost(const IndexOptInfo *info, const KphfKeyStats *keys, double levels, bool unknown_key)
{
	const double descent = ceil(log2(Max(1, info->tuples))) + levels * LEVEL_COST;
	const double hashing = keys->width / HASHED_BYTES;

	if (info->unique || (keys->skew > 0 && keys->skew < EVEN_SKEW))
		return descent + hashing - TIE_BREAK_COST;

	/*
	 * The planner takes a key that it does not know for an average one, but queries also look up
	 * the common keys.  So charge more, the greater the skew.
	 */
	return descent + hashing + TIE_BREAK_COST +
		   (unknown_key ? LEVEL_COST * log2(Max(1, keys->skew)) / 4 : 0);
}

/* Whether the planner knows every key that the scan will look for */
static bool
has_constant_keys(const IndexPath *path)
{
	ListCell *cell;

	foreach (cell, path->indexclauses)
	{
		const Expr *const condition =
			linitial_node(RestrictInfo, lfirst_node(IndexClause, cell)->indexquals)->clause;

		if (IsA(condition, ScalarArrayOpExpr)
				? !IsA(lsecond(((const ScalarArrayOpExpr *) condition)->args), Const)
				: IsA(condition, OpExpr) &&
					  !IsA(lsecond(((const OpExpr *) condition)->args), Const))
			return false;
	}
	return true;
}

KphfBtreeCosts
kphf_price_as_btree(PlannerInfo *root, const IndexPath *path, double loop_count,
					const KphfKeyStats *keys, double page_share)
{
	IndexOptInfo btree = *path->indexinfo;
	IndexPath btree_path = *path;
	const double levels = size_btree(keys, &btree);
	KphfBtreeCosts costs = {0};

	btree.pages = (BlockNumber) ceil(btree.pages * page_share);
	btree_path.indexinfo = &btree;
	costs.probes = estimate_as_btree(root, &btree_path, loop_count, &costs.generic);
	costs.descent = cpu_operator_cost * probe_cost(path->indexinfo, keys, levels,
												   !has_constant_keys(path) && loop_count <= 1);
	return costs;
}
