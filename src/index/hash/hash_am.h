/*
 * The callbacks of the access method.
 */
#ifndef KPHF_INDEX_HASH_HASH_AM_H
#define KPHF_INDEX_HASH_HASH_AM_H

#include "access/amapi.h"
#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

#define KPHF_EQUAL_STRATEGY 1
#define KPHF_HASH_PROC 1

/* Whether the relation is an index of this access method, perhaps a partitioned one */
extern bool kphf_is_own_index(Relation relation);

extern IndexBuildResult *kphf_build_index(Relation heap, Relation index, IndexInfo *info);
extern void kphf_build_empty(Relation index);
extern char *kphf_phase_name(int64 phase);

extern bool kphf_insert(Relation index, Datum *values, bool *nulls, ItemPointer tid, Relation heap,
						IndexUniqueCheck unique, bool unchanged, IndexInfo *info);

extern IndexBulkDeleteResult *kphf_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
											   IndexBulkDeleteCallback callback, void *state);
extern IndexBulkDeleteResult *kphf_vacuum_cleanup(IndexVacuumInfo *info,
												  IndexBulkDeleteResult *stats);

extern IndexScanDesc kphf_begin_scan(Relation index, int key_count, int order_count);
extern void kphf_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orders,
						int order_count);
extern bool kphf_get_tuple(IndexScanDesc scan, ScanDirection direction);
extern int64 kphf_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void kphf_end_scan(IndexScanDesc scan);

extern void kphf_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count,
							   Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
							   double *correlation, double *pages);

extern bool kphf_validate(Oid opclass);

#endif
