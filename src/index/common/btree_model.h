/*
 * Prices a scan as that of the B-tree which the index stands in for.
 *
 * A probe costs less than a descent, but the planner's estimates of rows are no better for that.  A
 * lower price would take it into nested loops and away from primary keys, on the strength of a
 * small saving and at a large risk.  This way a swap keeps the plans.
 */
#ifndef KPHF_INDEX_COMMON_BTREE_MODEL_H
#define KPHF_INDEX_COMMON_BTREE_MODEL_H

#include "utils/selfuncs.h"

#include "index/storage/meta.h"

/* What the build and the statistics say about the keys */
typedef struct KphfKeyStats
{
	bool sound;
	bool build_counts; /* the index was built on most of the rows that it has now */
	KphfMeta meta;	   /* with only the fields that a build fixes */
	double width;
	double rows_per_key;
	double skew; /* the rows of the commonest key, over those of an average one; 0 if unknown */
	double correlation;
} KphfKeyStats;

typedef struct KphfBtreeCosts
{
	GenericCosts generic;
	double probes; /* before those that share a page are counted once */
	Cost descent;  /* for each of generic.num_sa_scans; not part of its costs */
} KphfBtreeCosts;

extern KphfKeyStats kphf_learn_keys(PlannerInfo *root, const IndexOptInfo *info);

/* The B-tree is taken to have this share of the pages that it would have */
extern KphfBtreeCosts kphf_price_as_btree(PlannerInfo *root, const IndexPath *path,
										  double loop_count, const KphfKeyStats *keys,
										  double page_share);

#endif
