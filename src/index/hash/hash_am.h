/*
 * The callbacks of the access method kphf, which hash_am.c gathers.  Each is in the hash_*.c file
 * of its duty.
 */
#ifndef KPHF_INDEX_HASH_HASH_AM_H
#define KPHF_INDEX_HASH_HASH_AM_H

#include "access/amapi.h"
#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

#include "index/common/access_method.h"

/* An operator class has one operator, and one support function: an extended hash function */
#define KPHF_EQUAL_STRATEGY 1
#define KPHF_HASH_PROC 1

extern const struct KphfBuildSteps kphf_hash_build_steps;
extern const struct KphfCheckSteps kphf_hash_check_steps;

extern char *kphf_phase_name(int64 phase);

extern bool kphf_insert(Relation index, Datum *values, bool *nulls, ItemPointer tid, Relation heap,
						IndexUniqueCheck unique, bool unchanged, IndexInfo *info);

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
