/*
 * The scan phase of a build: turns this participant's share of the table's rows into pairs, and
 * distributes those into partitions.  See build.h.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "catalog/catalog.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "index/build/build.h"
#include "index/heap/line_pointers.h"

typedef struct Scanner
{
	KphfPairing pairing;
	KphfSpool spool;
	BlockNumber blocks;
	OffsetNumber offsets;
	uint32 stamp; /* a sum, so that the order of rows does not matter */
} Scanner;

/* An IndexBuildCallback */
static void
add_row(Relation index, ItemPointer tid, Datum *values, bool *nulls, bool alive, void *state)
{
	Scanner *const scanner = state;
	KphfPair pair = {.second = kphf_row_of_tid(tid)};

	if (!scanner->pairing.pair(scanner->pairing.state, values, nulls, &pair))
		return;
	scanner->blocks = Max(scanner->blocks, ItemPointerGetBlockNumber(tid) + 1);
	scanner->offsets = Max(scanner->offsets, ItemPointerGetOffsetNumber(tid));
	scanner->stamp += kphf_rehash(pair.first + pair.second) >> 32;
	kphf_spool_add(&scanner->spool, pair);
}

/*
 * Under SnapshotAny, heapam_index_build_range_scan locks the page for each row to see whether
 * anybody may still need it.  If all pages are all-visible, an MVCC snapshot gives the same rows, a
 * page at a time and in half the time.  The build's ShareLock keeps writers out, so they stay
 * all-visible.
 */
bool
kphf_scans_by_snapshot(Relation heap, const IndexInfo *info)
{
	BlockNumber all_visible;

	if (info->ii_Concurrent)
		return true;
	if (!kphf_is_heap(heap) || !ActiveSnapshotSet() || IsolationUsesXactSnapshot() ||
		IsSystemRelation(heap))
		return false;
	visibilitymap_count(heap, &all_visible, NULL);
	return all_visible > 0 && all_visible == RelationGetNumberOfBlocks(heap);
}

void
kphf_scan_table(KphfBuild *build)
{
	KphfScanResult *const result = &build->shared->scans[build->self];
	Scanner scanner = {.pairing = kphf_method_of(build->index)->begin_pairing(build->index)};

	kphf_spool_begin(&scanner.spool, kphf_build_tape(build, KPHF_TAPE_PARTITIONS, build->self),
					 result->partitions, &build->shared->bounds);
	for (uint32 shelf = 1; shelf < KPHF_SHELVES; shelf++)
		scanner.spool.tapes[shelf] =
			kphf_build_tape(build, KPHF_TAPE_PARTITIONS + shelf, build->self);

	/* table_index_build_scan reads ii_Concurrent only to choose an MVCC snapshot */
	build->info->ii_Concurrent = build->shared->by_snapshot;
	result->heap_rows = table_index_build_scan(
		build->heap, build->index, build->info, true, build->self == KPHF_LEADER, add_row, &scanner,
		build->scan != NULL ? table_beginscan_parallel(build->heap, build->scan, SO_NONE) : NULL);
	build->info->ii_Concurrent = build->shared->concurrent;
	kphf_spool_end(&scanner.spool);

	result->broken_hot_chain = build->info->ii_BrokenHotChain;
	result->stamp = scanner.stamp;
	result->blocks = scanner.blocks;
	result->offsets = scanner.offsets;
}
