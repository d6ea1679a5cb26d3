/*
 * The sort phase of a build.  Each participant takes the next unsorted partition, sorts it, and
 * passes its pairs to the access method's coder.  build.h explains partitions, shelves, sequences
 * and extents.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "utils/backend_progress.h"

#include "index/build/build.h"
#include "index/build/duplicates.h"

typedef struct SortPhase
{
	KphfPartitionCoder coder;
	KphfDuplicateFinder *duplicates; /* NULL unless the index is unique */
	KphfSource *sources;			 /* one for each participant */
} SortPhase;

static void
take_sorted(void *state, const KphfPair *pairs, size_t count)
{
	const SortPhase *const phase = state;

	if (phase->duplicates != NULL)
		kphf_duplicates_add(phase->duplicates, pairs, count);
	phase->coder.add(phase->coder.state, pairs, count);
}

/* Sorts and codes what all participants put into a partition, and returns the number of rows */
static uint64
sort_partition(KphfBuild *build, SortPhase *phase, uint32 partition)
{
	KphfShared *const shared = build->shared;
	uint64 starts[KPHF_SEQUENCES];
	uint32 count = 0;
	uint64 rows = 0;

	for (uint32 participant = 0; participant < shared->participants; participant++)
	{
		const KphfPartition part = shared->scans[participant].partitions[partition];

		if (part.count > 0)
			phase->sources[count++] = (KphfSource){
				kphf_build_tape(build, KPHF_TAPE_PARTITIONS + partition / KPHF_SHELF_PARTITIONS,
								participant),
				part};
		rows += part.count;
	}
	for (KphfTapeKind kind = 0; kind < KPHF_SEQUENCES; kind++)
		starts[kind] = kphf_tape_size(kphf_build_tape(build, kind, build->self));
	kphf_sort_sources(&build->sorter, phase->sources, count, take_sorted, phase);
	phase->coder.finish(phase->coder.state);
	for (KphfTapeKind kind = 0; kind < KPHF_SEQUENCES; kind++)
	{
		const uint64 size =
			kphf_tape_size(kphf_build_tape(build, kind, build->self)) - starts[kind];

		shared->extents[kind][partition] =
			(KphfExtent){0, kind == KPHF_TAPE_KEYS ? size / phase->coder.key_size : size,
						 starts[kind], build->self};
	}
	return rows;
}

/*
 * A shelf's disk space is freed only when its files are deleted and every process has closed them.
 * Whoever finishes the shelf's last partition deletes them.  Partitions are taken in order, so this
 * participant will not need the earlier shelves again.
 */
static void
release_shelves(KphfBuild *build, uint32 sorted_partition)
{
	const uint32 own = sorted_partition / KPHF_SHELF_PARTITIONS;

	if (pg_atomic_add_fetch_u32(&build->shared->partitions_sorted[own], 1) == KPHF_SHELF_PARTITIONS)
		kphf_close_tapes(build, KPHF_TAPE_PARTITIONS + own, true);
	for (uint32 shelf = 0; shelf < own; shelf++)
		kphf_close_tapes(build, KPHF_TAPE_PARTITIONS + shelf, false);
}

/* The same error as a B-tree gives in comparetup_index_btree */
static void
refuse_duplicate(Relation heap, Relation index, const char *key)
{
	ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			errmsg("could not create unique index \"%s\"", RelationGetRelationName(index)),
			key != NULL ? errdetail("Key %s is duplicated.", key)
						: errdetail("Duplicate keys exist."),
			errtableconstraint(heap, RelationGetRelationName(index)));
}

void
kphf_sort_partitions(KphfBuild *build, KphfPartitionCoder coder)
{
	KphfShared *const shared = build->shared;
	SortPhase phase = {coder, .sources = palloc(shared->participants * sizeof(KphfSource))};

	kphf_sorter_expect(&build->sorter, shared->layout.fields.rows);
	if (shared->unique)
		phase.duplicates = kphf_duplicates_begin(
			build->heap, build->index, shared->memory / KPHF_DUPLICATES_SHARE, refuse_duplicate);

	for (uint32 partition;
		 (partition = pg_atomic_fetch_add_u32(&shared->next_partition, 1)) < KPHF_PARTITIONS;)
	{
		const uint64 rows = sort_partition(build, &phase, partition);

		release_shelves(build, partition);

		/* Only the leader has a progress command, so a worker's update is not shown */
		pgstat_progress_update_param(
			PROGRESS_CREATEIDX_TUPLES_DONE,
			(int64) pg_atomic_add_fetch_u64(&shared->rows_sorted, (int64) rows));
	}
	for (uint32 shelf = 0; shelf < KPHF_SHELVES; shelf++)
		kphf_close_tapes(build, KPHF_TAPE_PARTITIONS + shelf, false);
	if (phase.duplicates != NULL)
		kphf_duplicates_end(phase.duplicates);
	pfree(phase.sources);
}

void
kphf_join_sequences(KphfShared *shared)
{
	for (KphfTapeKind kind = 0; kind < KPHF_SEQUENCES; kind++)
		for (uint32 partition = 0; partition < KPHF_PARTITIONS; partition++)
		{
			shared->extents[kind][partition].first = shared->lengths[kind];
			shared->lengths[kind] += shared->extents[kind][partition].count;
		}
}
