/*
 * ambuild and ambuildempty of both access methods.  Leads a build through the phases that build.h
 * describes, and reports its progress.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "miscadmin.h"
#include "utils/backend_progress.h"

#include "host.h"
#include "index/build/parallel_build.h"
#include "index/build/sample.h"
#include "index/common/soundness.h"
#include "index/storage/directory.h"

StaticAssertDecl(KPHF_PHASE_INITIALIZE == PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE,
				 "every access method starts in this phase");

/* tuples and blocks are the totals that pg_stat_progress_create_index shows for the phase */
static void
run_phase(KphfBuildLeader *leader, KphfPhase phase, uint64 tuples, BlockNumber blocks)
{
	const int columns[] = {PROGRESS_CREATEIDX_SUBPHASE, PROGRESS_CREATEIDX_TUPLES_TOTAL,
						   PROGRESS_CREATEIDX_TUPLES_DONE, PROGRESS_SCAN_BLOCKS_TOTAL,
						   PROGRESS_SCAN_BLOCKS_DONE};
	const int64 values[] = {phase, (int64) tuples, 0, blocks, 0};

	pgstat_progress_update_multi_param(lengthof(columns), columns, values);
	kphf_leader_run(leader, phase);
}

/* Adds up what the participants found in the table */
static void
gather_scans(KphfShared *shared, IndexInfo *info, IndexBuildResult *result)
{
	KphfMetaFields *const fields = &shared->layout.fields;

	for (const KphfScanResult *scan = shared->scans; scan < shared->scans + shared->participants;
		 scan++)
	{
		result->heap_tuples += scan->heap_rows;
		info->ii_BrokenHotChain |= scan->broken_hot_chain;
		fields->stamp += scan->stamp;
		fields->heap_blocks = Max(fields->heap_blocks, scan->blocks);
		fields->heap_offsets = Max(fields->heap_offsets, scan->offsets);
		for (uint32 partition = 0; partition < KPHF_PARTITIONS; partition++)
			fields->rows += scan->partitions[partition].count;
	}
	Assert(fields->rows == 0 || (fields->heap_blocks > 0 && fields->heap_offsets > 0));
	shared->layout.space = kphf_row_space(fields->heap_blocks, fields->heap_offsets);
	result->index_tuples = (double) fields->rows;
}

/* Whether the index is being created, as opposed to rebuilt in place or restored by pg_upgrade */
static bool
is_new(Relation index, const IndexInfo *info)
{
	return !IsBinaryUpgrade &&
		   (info->ii_Concurrent || index->rd_createSubid != InvalidSubTransactionId);
}

/* Before PostgreSQL 18, BuildSpeculativeIndexInfo fails on any unique index but a B-tree */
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

/*
 * The type_shape for the metapage; see common/soundness.h.  If a type has no hash function, all
 * rows get the same hash.  The shape is then inverted, so that the index does not count as sound
 * once the type gains one.
 */
static uint64
stored_shape(const KphfTypeWatch *types)
{
	return types->unhashable ? ~types->shape : types->shape;
}

/* If a type was altered during the scan, equal keys may have got different hashes */
static void
require_same_types(KphfTypeWatch *types)
{
	const uint64 shape = stored_shape(types);

	kphf_refresh_types(types);
	if (stored_shape(types) != shape)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("a type within the keys of index \"%s\" was altered during its build",
					   RelationGetRelationName(types->index)),
				errhint("Build the index again."));
}

IndexBuildResult *
kphf_build_index(Relation heap, Relation index, IndexInfo *info)
{
	IndexBuildResult *const result = palloc0(sizeof(IndexBuildResult));
	MemoryContext context = kphf_child_context("kphf build");
	MemoryContext outer = MemoryContextSwitchTo(context);
	KphfBuildLeader leader;

	if (RelationGetNumberOfBlocks(index) != 0)
		elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));

	if (PG_VERSION_NUM < 180000 && info->ii_Unique && is_new(index, info))
		warn_of_upserts(heap);

	KphfTypeWatch types = kphf_watch_types(index);

	/* RelationTruncateIndexes rebuilds in the same file, so an old directory may still be cached */
	kphf_forget_directory(index);
	kphf_leader_begin(&leader, heap, index, info);

	KphfShared *const shared = leader.build.shared;
	KphfLayout *const layout = &shared->layout;

	layout->v2_fields.type_shape = stored_shape(&types);
	kphf_sample_bounds(heap, index, &shared->bounds);
	run_phase(&leader, KPHF_PHASE_SCAN, 0, 0);
	gather_scans(shared, info, result);

	run_phase(&leader, KPHF_PHASE_SORT, layout->fields.rows, 0);
	require_same_types(&types);
	kphf_join_sequences(shared);
	leader.build.steps->fit(index, shared);

	if (layout->fields.rows > 0)
		run_phase(&leader, KPHF_PHASE_ASSIGN,
				  layout->fields.keys > 0 ? layout->fields.keys : layout->fields.rows, 0);
	kphf_write_head(index, MAIN_FORKNUM, layout, &leader.build.directory);
	if (layout->fields.rows > 0)
		run_phase(&leader, KPHF_PHASE_WRITE, 0, layout->end);

	kphf_leader_end(&leader);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(context);
	return result;
}

void
kphf_build_empty(Relation index)
{
	const KphfTypeWatch types = kphf_watch_types(index);
	KphfShared *const shared = palloc0(sizeof(KphfShared));

	shared->layout.v2_fields.type_shape = stored_shape(&types);
	kphf_method_of(index)->build_steps->fit(index, shared);
	kphf_write_head(index, INIT_FORKNUM, &shared->layout, &(KphfList){0});
	pfree(shared);
}
