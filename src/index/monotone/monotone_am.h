/*
 * The callbacks of the access method kphf_monotone, an ordered index on one column of integers,
 * dates or times.
 *
 * It stores each key exactly, as a 64-bit number that sorts as the key does; see key/number.h.  Its
 * pages are always in ascending order, with the nulls last.  DESC and NULLS FIRST only change the
 * order in which a scan visits them.  points.h describes that order in full.
 */
#ifndef KPHF_INDEX_MONOTONE_MONOTONE_AM_H
#define KPHF_INDEX_MONOTONE_MONOTONE_AM_H

#include "nodes/pathnodes.h"

#include "compat.h"
#include "index/build/build.h"
#include "index/monotone/points.h"
#include "key/number.h"

static inline KphfNumberKind
kphf_kind_of_index(Relation index)
{
	return kphf_number_kind(index->rd_opcintype[0]);
}

static inline KphfPair
kphf_pair_of_row(KphfNumberKind kind, Datum value, bool null, KphfRow row)
{
	return kphf_pair_of(null ? 0 : kphf_number_of(kind, value), row, null);
}

extern const KphfBuildSteps kphf_monotone_build_steps;
extern const struct KphfCheckSteps kphf_monotone_check_steps;

extern char *kphf_monotone_phase_name(int64 phase);

extern bool kphf_monotone_insert(Relation index, Datum *values, bool *nulls, ItemPointer tid,
								 Relation heap, IndexUniqueCheck check, bool unchanged,
								 IndexInfo *info);

extern IndexScanDesc kphf_monotone_begin_scan(Relation index, int key_count, int order_count);
extern void kphf_monotone_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orders,
								 int order_count);
extern bool kphf_monotone_get_tuple(IndexScanDesc scan, ScanDirection direction);
extern int64 kphf_monotone_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void kphf_monotone_mark(IndexScanDesc scan);
extern void kphf_monotone_restore(IndexScanDesc scan);
extern void kphf_monotone_end_scan(IndexScanDesc scan);

extern Size kphf_monotone_estimate_parallel_scan(KPHF_ESTIMATE_PARALLEL_ARGUMENTS);
extern void kphf_monotone_init_parallel_scan(void *target);
extern void kphf_monotone_parallel_rescan(IndexScanDesc scan);

extern bytea *kphf_monotone_options(Datum options, bool validate);
extern void kphf_monotone_vet(Relation index);
extern bool kphf_monotone_validate(Oid opclass);

/* Whether a valid family has every operator of the B-tree's family for its types */
extern bool kphf_mirrors_btree(Oid family);

/* Needs no catalog lookup.  The casts are for a pathnodes.h that declares no parameters. */
static inline bool
kphf_is_monotone(const IndexOptInfo *index)
{
	return (void (*)(void)) index->amcostestimate ==
		   (void (*)(void)) kphf_monotone_method.routine->amcostestimate;
}

/* Installs the set_rel_pathlist_hook of row_comparisons.c */
extern void kphf_register_row_comparisons(void);

#endif
