/*
 * Runs the phases of a build (see build.h) in the leader and in parallel workers.
 *
 * Workers are launched anew for each phase, which takes milliseconds and needs
 * no barrier: a phase has whatever workers the server can spare at the time.
 * Data passes between phases in a shared file set.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "tcop/tcopprot.h"
#include "utils/backend_status.h"
#include "utils/snapmgr.h"

#include "index/build/duplicates.h"
#include "index/build/parallel_build.h"

/* The least maintenance_work_mem for each participant: its spool takes half, and it has to sort */
#define MIN_PARTICIPANT_KB 8192

/* The shared structs may differ between releases, so workers compare this with the leader's */
#define RELEASE "1.2"

/* The keys in the shm_toc */
typedef enum SharedKey
{
	KEY_SHARED = 1,
	KEY_SCAN,
	KEY_QUERY,
	KEY_USAGE,
	KEY_RELEASE /* absent if the leader is of release 1.0 */
} SharedKey;

/* What a worker's phase adds to EXPLAIN and pg_stat_statements */
typedef struct Usage
{
	BufferUsage buffers;
	WalUsage wal;
} Usage;

PGDLLEXPORT void kphf_build_worker(dsm_segment *segment, shm_toc *toc);

static void
begin_participant(KphfBuild *build)
{
	const size_t memory = build->shared->memory;

	build->steps = kphf_method_of(build->index)->build_steps;
	kphf_sorter_begin(&build->sorter,
					  memory - (build->shared->unique ? memory / KPHF_DUPLICATES_SHARE : 0));
	build->tapes =
		palloc0((size_t) build->shared->participants * KPHF_TAPE_KINDS * sizeof(KphfTape *));
}

static void
do_phase(KphfBuild *build)
{
	const KphfPhase phase = build->shared->phase;

	Assert(phase != KPHF_PHASE_ASSIGN || build->self == KPHF_LEADER);
	if (phase == KPHF_PHASE_SCAN)
		kphf_scan_table(build);
	else if (phase == KPHF_PHASE_SORT)
		build->steps->sort(build);
	else if (phase == KPHF_PHASE_ASSIGN)
		build->steps->assign(build);
	else
		build->steps->write(build);
	kphf_sorter_end(&build->sorter);
	kphf_publish_tapes(build);
}

/* A worker loads the library that is installed now, and its leader may be older */
static void
require_same_release(shm_toc *toc)
{
	const char *const release = shm_toc_lookup(toc, KEY_RELEASE, true);

	if (release == NULL || strcmp(release, RELEASE) != 0)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("another release of kphf has been installed since this session loaded it"),
				errhint("Reconnect, and build the index again."));
}

void
kphf_build_worker(dsm_segment *segment, shm_toc *toc)
{
	require_same_release(toc);

	KphfShared *const shared = shm_toc_lookup(toc, KEY_SHARED, false);
	Usage *const usage = (Usage *) shm_toc_lookup(toc, KEY_USAGE, false) + ParallelWorkerNumber;

	/* The locks that the leader holds, as in _bt_parallel_build_main */
	const LOCKMODE heap_lock = shared->concurrent ? ShareUpdateExclusiveLock : ShareLock;
	const LOCKMODE index_lock = shared->concurrent ? RowExclusiveLock : AccessExclusiveLock;
	KphfBuild build = {
		.shared = shared,
		.scan = shm_toc_lookup(toc, KEY_SCAN, false),
		.self = ParallelWorkerNumber + 1,
	};

	debug_query_string = shm_toc_lookup(toc, KEY_QUERY, false);
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	SharedFileSetAttach(&shared->files, segment);
	build.heap = table_open(shared->heap, heap_lock);
	build.index = index_open(shared->index, index_lock);
	build.info = BuildIndexInfo(build.index);
	build.info->ii_Concurrent = shared->concurrent;
	build.info->ii_Unique = shared->unique;

	InstrStartParallelQuery();
	begin_participant(&build);
	do_phase(&build);
	for (KphfTapeKind kind = 0; kind < KPHF_TAPE_KINDS; kind++)
		kphf_close_tapes(&build, kind, false);
	InstrEndParallelQuery(&usage->buffers, &usage->wal);

	index_close(build.index, index_lock);
	table_close(build.heap, heap_lock);
}

static uint32
wanted_workers(const KphfBuild *build)
{
	/* An empty table, as after TRUNCATE, needs none even if its parallel_workers asks for some */
	if (RelationGetNumberOfBlocks(build->heap) == 0)
		return 0;

#if PG_VERSION_NUM >= 170000
	const int planned = build->info->ii_ParallelWorkers;
#else
	/* Before PostgreSQL 17, index_build plans workers only for B-trees */
	const int planned =
		plan_create_index_workers(RelationGetRelid(build->heap), RelationGetRelid(build->index));
#endif

	return Min(planned, Max(1, maintenance_work_mem / MIN_PARTICIPANT_KB - 1));
}

static size_t
shared_size(uint32 participants)
{
	return offsetof(KphfShared, scans) + participants * sizeof(KphfScanResult);
}

static void *
add_chunk(ParallelContext *parallel, SharedKey key, size_t size)
{
	void *const chunk = memset(shm_toc_allocate(parallel->toc, size), 0, size);

	shm_toc_insert(parallel->toc, key, chunk);
	return chunk;
}

static void
leave_parallel_mode(KphfBuildLeader *leader)
{
	if (leader->snapshot != SnapshotAny)
		UnregisterSnapshot(leader->snapshot);
	DestroyParallelContext(leader->parallel);
	ExitParallelMode();
	leader->parallel = NULL;
}

/* Leaves the leader without workers if there is no shared memory to be had */
static void
enter_parallel_mode(KphfBuildLeader *leader, uint32 workers, bool by_snapshot)
{
	KphfBuild *const build = &leader->build;
	const char *const query = debug_query_string != NULL ? debug_query_string : "";

	char *library;
	char *handler;

	/* Workers must load the library by the handler's path: it may not be on dynamic_library_path */
	fmgr_symbol(build->index->rd_amhandler, &library, &handler);
	EnterParallelMode();
	leader->parallel = CreateParallelContext(library, "kphf_build_worker", (int) workers);
	leader->snapshot = by_snapshot ? RegisterSnapshot(GetTransactionSnapshot()) : SnapshotAny;

	ParallelContext *const parallel = leader->parallel;
	const size_t sizes[] = {
		[KEY_SHARED] = shared_size(workers + 1),
		[KEY_SCAN] = table_parallelscan_estimate(build->heap, leader->snapshot),
		[KEY_QUERY] = strlen(query) + 1,
		[KEY_USAGE] = workers * sizeof(Usage),
		[KEY_RELEASE] = sizeof(RELEASE),
	};

	for (SharedKey key = KEY_SHARED; key <= KEY_RELEASE; key++)
		shm_toc_estimate_chunk(&parallel->estimator, sizes[key]);
	shm_toc_estimate_keys(&parallel->estimator, KEY_RELEASE);
	InitializeParallelDSM(parallel);
	if (parallel->seg == NULL)
	{
		leave_parallel_mode(leader);
		return;
	}

	build->shared = add_chunk(parallel, KEY_SHARED, sizes[KEY_SHARED]);
	build->scan = add_chunk(parallel, KEY_SCAN, sizes[KEY_SCAN]);
	memcpy(add_chunk(parallel, KEY_QUERY, sizes[KEY_QUERY]), query, sizes[KEY_QUERY]);
	add_chunk(parallel, KEY_USAGE, sizes[KEY_USAGE]);
	memcpy(add_chunk(parallel, KEY_RELEASE, sizeof(RELEASE)), RELEASE, sizeof(RELEASE));
	table_parallelscan_initialize(build->heap, build->scan, leader->snapshot);
	SharedFileSetInit(&build->shared->files, parallel->seg);
}

void
kphf_leader_begin(KphfBuildLeader *leader, Relation heap, Relation index, IndexInfo *info)
{
	KphfBuild *const build = &leader->build;

	*leader = (KphfBuildLeader){
		.build = {.heap = heap, .index = index, .info = info, .self = KPHF_LEADER}};

	const uint32 workers = wanted_workers(build);
	const bool by_snapshot = kphf_scans_by_snapshot(heap, info);

	if (workers > 0)
		enter_parallel_mode(leader, workers, by_snapshot);
	if (leader->parallel == NULL)
		build->shared = palloc0(shared_size(1));

	KphfShared *const shared = build->shared;

	shared->heap = RelationGetRelid(heap);
	shared->index = RelationGetRelid(index);
	shared->concurrent = info->ii_Concurrent;
	shared->by_snapshot = by_snapshot;
	shared->unique = info->ii_Unique;
	shared->participants = leader->parallel != NULL ? workers + 1 : 1;
	shared->memory = (size_t) maintenance_work_mem * 1024 / shared->participants;
	pg_atomic_init_u32(&shared->next_partition, 0);
	pg_atomic_init_u64(&shared->rows_sorted, 0);
	for (uint32 shelf = 0; shelf < KPHF_SHELVES; shelf++)
		pg_atomic_init_u32(&shared->partitions_sorted[shelf], 0);
	begin_participant(build);
}

void
kphf_leader_run(KphfBuildLeader *leader, KphfPhase phase)
{
	ParallelContext *const parallel = leader->parallel;

	leader->build.shared->phase = phase;
	if (parallel == NULL || phase == KPHF_PHASE_ASSIGN ||
		(phase == KPHF_PHASE_WRITE && leader->build.steps->only_leader_writes))
	{
		do_phase(&leader->build);
		return;
	}

	if (phase != KPHF_PHASE_SCAN)
		ReinitializeParallelDSM(parallel);
	LaunchParallelWorkers(parallel);
	ereport(DEBUG1, errmsg_internal("kphf build phase \"%s\" has %d parallel workers",
									leader->build.index->rd_indam->ambuildphasename(phase),
									parallel->nworkers_launched));
	do_phase(&leader->build);
	WaitForParallelWorkersToFinish(parallel);

	Usage *const usage = shm_toc_lookup(parallel->toc, KEY_USAGE, false);

	for (int i = 0; i < parallel->nworkers_launched; i++)
		InstrAccumParallelQuery(&usage[i].buffers, &usage[i].wal);
}

void
kphf_leader_end(KphfBuildLeader *leader)
{
	for (KphfTapeKind kind = 0; kind < KPHF_TAPE_KINDS; kind++)
		kphf_close_tapes(&leader->build, kind, false);
	if (leader->parallel != NULL)
		leave_parallel_mode(leader);
}
