/*
 * The scan phase: hashes this process's share of the table into its piles.
 */
#include "postgres.h"

#include "access/tableam.h"

#include "index/bulk/bulk.h"
#include "index/hasher.h"

typedef struct Scanner
{
	KphfHasher hasher;
	KphfSpool spool;
	BlockNumber blocks;
	OffsetNumber offsets;
	uint32 stamp; /* a sum, so that the order of rows does not matter */
} Scanner;

static void
add_row(Relation index, ItemPointer tid, Datum *values, bool *nulls, bool alive, void *state)
{
	Scanner *const scanner = state;
	uint64 hash;

	if (!kphf_hash_row(&scanner->hasher, values, nulls, &hash))
		return;
	scanner->blocks = Max(scanner->blocks, ItemPointerGetBlockNumber(tid) + 1);
	scanner->offsets = Max(scanner->offsets, ItemPointerGetOffsetNumber(tid));
	scanner->stamp += kphf_rehash(hash + kphf_row_of_tid(tid)) >> 32;
	kphf_spool_add(&scanner->spool, (KphfPair){hash, kphf_row_of_tid(tid)});
}

void
kphf_scan_table(KphfBuild *build)
{
	KphfScanResult *const result = &build->shared->scans[build->self];
	Scanner scanner = {0};

	kphf_hasher_begin(&scanner.hasher, build->index);
	kphf_spool_begin(&scanner.spool, kphf_build_store(build, KPHF_STORE_PILES, build->self),
					 result->piles);
	for (uint32 shelf = 1; shelf < KPHF_SHELVES; shelf++)
		scanner.spool.stores[shelf] =
			kphf_build_store(build, KPHF_STORE_PILES + shelf, build->self);
	result->heap_rows = table_index_build_scan(
		build->heap, build->index, build->info, true, build->self == KPHF_LEADER, add_row, &scanner,
		build->scan != NULL ? table_beginscan_parallel(build->heap, build->scan) : NULL);
	kphf_spool_end(&scanner.spool);
	kphf_hasher_end(&scanner.hasher);

	result->broken_hot_chain = build->info->ii_BrokenHotChain;
	result->stamp = scanner.stamp;
	result->blocks = scanner.blocks;
	result->offsets = scanner.offsets;
}
