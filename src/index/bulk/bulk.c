/*
 * ambuild: leads an index build through its phases, and reports its progress.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "miscadmin.h"
#include "utils/backend_progress.h"

#include "host.h"
#include "index/am.h"
#include "index/bulk/crew.h"
#include "index/bulk/sequences.h"
#include "index/columns.h"
#include "index/layout/directory.h"
#include "index/layout/slots.h"
#include "index/reloptions.h"

StaticAssertDecl(KPHF_PHASE_INITIALIZE == PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE,
				 "every access method starts in this phase");

char *
kphf_phase_name(int64 phase)
{
	switch (phase)
	{
		case KPHF_PHASE_INITIALIZE:
			return "initializing";
		case KPHF_PHASE_SCAN:
			return "scanning table";
		case KPHF_PHASE_SORT:
			return "sorting hashes";
		case KPHF_PHASE_ASSIGN:
			return "assigning keys to pages";
		case KPHF_PHASE_WRITE:
			return "searching seeds and writing pages";
		default:
			return NULL;
	}
}

static void
run_phase(KphfCrew *crew, KphfPhase phase, uint64 tuples, BlockNumber blocks)
{
	const int columns[] = {PROGRESS_CREATEIDX_SUBPHASE, PROGRESS_CREATEIDX_TUPLES_TOTAL,
						   PROGRESS_CREATEIDX_TUPLES_DONE, PROGRESS_SCAN_BLOCKS_TOTAL,
						   PROGRESS_SCAN_BLOCKS_DONE};
	const int64 values[] = {phase, (int64) tuples, 0, blocks, 0};

	pgstat_progress_update_multi_param(lengthof(columns), columns, values);
	kphf_crew_run(crew, phase);
}

/* For slots, which the assign phase may yet replace */
static void
fit_layout(Relation index, KphfLayout *layout)
{
	const KphfIndexOptions options = kphf_index_options(index);

	layout->facts.fingerprint_bits = options.fingerprint_bits;
	kphf_fit_slots(layout, options.overhead);
	layout->facts.stamp += layout->facts.keys_per_page + ((uint32) options.fingerprint_bits << 16);
}

/* Adds up what the members found in the table */
static void
gather_scans(KphfShared *shared, IndexInfo *info, IndexBuildResult *result)
{
	KphfFacts *const facts = &shared->layout.facts;

	for (const KphfScanResult *scan = shared->scans; scan < shared->scans + shared->members; scan++)
	{
		result->heap_tuples += scan->heap_rows;
		info->ii_BrokenHotChain |= scan->broken_hot_chain;
		facts->stamp += scan->stamp;
		facts->heap_blocks = Max(facts->heap_blocks, scan->blocks);
		facts->heap_offsets = Max(facts->heap_offsets, scan->offsets);
		for (uint32 pile = 0; pile < KPHF_PILES; pile++)
			facts->rows += scan->piles[pile].count;
	}
	shared->layout.space = kphf_row_space(facts->heap_blocks, facts->heap_offsets);
	result->index_tuples = (double) facts->rows;
}

/* Not a rebuild, which TRUNCATE and pg_upgrade must be able to do whatever the columns */
static bool
is_new(Relation index, const IndexInfo *info)
{
	return !IsBinaryUpgrade &&
		   (info->ii_Concurrent || index->rd_createSubid != InvalidSubTransactionId);
}

static void
warn_of_upserts(Relation heap)
{
	ereport(
		NOTICE,
		errmsg("INSERT ... ON CONFLICT will fail on table \"%s\" while it has this index",
			   RelationGetRelationName(heap)),
		errdetail("Before version 18, PostgreSQL requires every unique index of such a table to be "
				  "a B-tree."),
		errhint(
			"A constraint EXCLUDE USING kphf (column WITH =) works with ON CONFLICT DO NOTHING."));
}

IndexBuildResult *
kphf_build_index(Relation heap, Relation index, IndexInfo *info)
{
	IndexBuildResult *const result = palloc0(sizeof(IndexBuildResult));
	MemoryContext context = kphf_child_context("kphf build");
	MemoryContext outer = MemoryContextSwitchTo(context);
	KphfCrew crew;

	if (RelationGetNumberOfBlocks(index) != 0)
		elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));

	if (is_new(index, info))
	{
		kphf_vet_columns(index);
		if (PG_VERSION_NUM < 180000 && info->ii_Unique)
			warn_of_upserts(heap);
	}

	const uint64 type_shape = kphf_type_shape(index);

	/* TRUNCATE may rebuild the index in the same file */
	kphf_forget_directory(index);
	kphf_crew_begin(&crew, heap, index, info);

	KphfShared *const shared = crew.build.shared;
	KphfLayout *const layout = &shared->layout;

	layout->traits.type_shape = type_shape;
	run_phase(&crew, KPHF_PHASE_SCAN, 0, 0);
	gather_scans(shared, info, result);

	run_phase(&crew, KPHF_PHASE_SORT, layout->facts.rows, 0);
	kphf_join_sequences(shared);
	fit_layout(index, layout);

	if (layout->facts.keys > 0)
		run_phase(&crew, KPHF_PHASE_ASSIGN, layout->facts.keys, 0);
	kphf_write_head(index, MAIN_FORKNUM, layout, &crew.build.directory);
	if (layout->facts.keys > 0)
		run_phase(&crew, KPHF_PHASE_WRITE, 0, layout->end);

	kphf_crew_end(&crew);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(context);
	return result;
}

void
kphf_build_empty(Relation index)
{
	KphfLayout layout = {.traits.type_shape = kphf_type_shape(index)};

	fit_layout(index, &layout);
	kphf_write_head(index, INIT_FORKNUM, &layout, &(KphfList){0});
}
