/*
 * Estimates the cost of a scan as that of a B-tree on the same columns.
 *
 * A lookup here is cheaper than a B-tree's descent, but the planner's estimates of row counts are
 * no more accurate.  A lower cost would draw it into nested loops and away from primary keys, for a
 * small saving and at a large risk.  With a B-tree's cost, replacing a B-tree by one of our indexes
 * leaves the plans as they were.
 */
#ifndef KPHF_INDEX_COMMON_BTREE_MODEL_H
#define KPHF_INDEX_COMMON_BTREE_MODEL_H

#include "utils/selfuncs.h"

#include "index/storage/meta.h"

/* What the build and the statistics say about the keys */
typedef struct KphfKeyStats
{
	bool sound;		   /* see soundness.h */
	bool build_counts; /* the build saw most of today's rows, so meta is set */
	KphfMeta meta;	   /* with only the fields that a build fixes */
	double width;	   /* of an average key, in bytes */
	double rows_per_key;
	double skew; /* the rows of the commonest key, over those of an average one; 0 if unknown */
	double correlation; /* of the first column with the table's order, from 0 to 1 */
} KphfKeyStats;

typedef struct KphfBtreeCosts
{
	GenericCosts generic; /* from genericcostestimate */
	double probes;		  /* keys looked up; generic.num_sa_scans may be capped below that */
	Cost descent;		  /* to be added once for each of generic.num_sa_scans */
} KphfBtreeCosts;

extern KphfKeyStats kphf_learn_keys(PlannerInfo *root, const IndexOptInfo *info);

/* The B-tree's estimated number of pages is multiplied by page_share */
extern KphfBtreeCosts kphf_price_as_btree(PlannerInfo *root, const IndexPath *path,
										  double loop_count, const KphfKeyStats *keys,
										  double page_share);

#endif
