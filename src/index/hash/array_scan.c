/*
 * Orders the probes of a search; see array_scan.h.
 *
 * Arrays on several columns may have more combinations than fit in memory.
 * They are then taken a group at a time, and visited in the order of probes,
 * which is the same after a rewind without being remembered.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/sort.h"
#include "host.h"
#include "index/hash/array_scan.h"

/* Legs double up to this many probes.  Then one takes the rest, and reads the table only once. */
#define LAST_SHORT_LEG 64

/* The participants of a parallel scan must form the same groups, whatever their settings */
#define PARALLEL_GROUP 16384

/* What a probe found */
typedef struct Stop
{
	uint64 hash;
	KphfProbe probe;
	uint32 first; /* in the reader's batch, or NOT_KEPT */
	uint32 count;
} Stop;

#define NOT_KEPT PG_UINT32_MAX

struct KphfTour
{
	IndexScanDesc scan;
	const KphfConditions *conditions;
	KphfEnv env;
	MemoryContext context;
	KphfRowReader reader; /* its batch has the rows of the leg */
	bool rewound;
	uint64 end; /* of the probes to make, in the order of all groups */

	/* The current group */
	uint64 first;
	uint32 count;
	uint32 capacity;
	Stop *stops;
	KphfPair *order; /* what it is sorted by, and a stop; as much again for scratch */
	uint32 visited;
	uint32 probed;
	uint32 leg_size;
};

static bool
has_one_group(const KphfTour *tour)
{
	return tour->capacity == tour->conditions->combinations;
}

static void
sort_order(KphfTour *tour, uint32 first, uint32 count)
{
	MemoryContext outer = MemoryContextSwitchTo(tour->context);

	kphf_sort_pairs(&tour->env, tour->order + first, tour->order + tour->capacity, count);
	MemoryContextSwitchTo(outer);
}

static void
start_group(KphfTour *tour, uint64 first)
{
	tour->first = first;
	tour->count = Min(tour->capacity, tour->conditions->combinations - first);
	tour->visited = tour->probed = 0;
	for (uint32 i = 0; i < tour->count; i++)
	{
		const uint64 hash = kphf_combination_hash(tour->conditions, first + i);

		CHECK_FOR_INTERRUPTS();
		tour->stops[i].hash = hash;
		tour->order[i] = (KphfPair){kphf_bin_of(kphf_directory(tour->reader.index), hash), i};
	}
	sort_order(tour, 0, tour->count);
}

KphfTour *
kphf_tour_create(IndexScanDesc scan, const KphfConditions *conditions, bool eager)
{
	const uint64 fit = scan->parallel_scan != NULL
						   ? PARALLEL_GROUP
						   : (uint64) work_mem * 1024 / (sizeof(Stop) + 2 * sizeof(KphfPair));
	KphfTour *const tour = palloc(sizeof(KphfTour));

	*tour = (KphfTour){
		.scan = scan,
		.conditions = conditions,
		.env = kphf_backend_env(),
		.context = CurrentMemoryContext,
		.end = conditions->combinations,
		.capacity =
			Min(Min(conditions->combinations, PG_INT32_MAX), Max(conditions->elements, fit)),
		.leg_size = eager ? PG_UINT32_MAX : 1,
	};
	tour->stops = kphf_alloc(&tour->env, tour->capacity, sizeof(Stop));
	tour->order = kphf_alloc(&tour->env, tour->capacity, 2 * sizeof(KphfPair));
	kphf_reader_begin(&tour->reader, scan->indexRelation, scan->xs_snapshot, NULL);
	start_group(tour, 0);
	return tour;
}

/* Returns the first row, or a number that puts the stop last */
static KphfRow
probe(KphfTour *tour, Stop *stop)
{
	KphfBatch *const batch = &tour->reader.batch;
	const uint32 first = batch->count;

	CHECK_FOR_INTERRUPTS();
	kphf_announce_probe(tour->scan, stop->hash);
	stop->probe = kphf_probe(&tour->reader, stop->hash);
	stop->first = first;
	stop->count = batch->count - first;

	/* Beyond one row for each stop, the rows keep to work_mem */
	if (batch->count >
		tour->count + Min((uint64) work_mem * 1024, MaxAllocSize) / sizeof(KphfEntry))
	{
		stop->first = NOT_KEPT;
		batch->count = first;
	}
	return stop->count > 0 ? batch->entries[first].row : (uint64) InvalidBlockNumber << 16;
}

static void
probe_leg(KphfTour *tour)
{
	const uint32 count =
		Min(tour->leg_size, Min(tour->count, tour->end - tour->first) - tour->probed);

	tour->reader.batch.count = 0;
	for (KphfPair *next = tour->order + tour->probed; next < tour->order + tour->probed + count;
		 next++)
		next->first = probe(tour, &tour->stops[next->second]);
	kphf_reader_unpin(&tour->reader);
	if (has_one_group(tour) && !tour->rewound)
		sort_order(tour, tour->probed, count);
	tour->probed += count;
	tour->leg_size = tour->leg_size < LAST_SHORT_LEG ? 2 * tour->leg_size : PG_UINT32_MAX;
}

bool
kphf_tour_next(KphfTour *tour, KphfCursor *cursor, uint64 *combination)
{
	for (;;)
	{
		if (tour->first + tour->visited == tour->end)
			return false;
		if (tour->visited == tour->count)
			start_group(tour, tour->first + tour->count);
		if (tour->visited == tour->probed)
			probe_leg(tour);

		const uint32 number = tour->order[tour->visited++].second;
		const Stop *const stop = &tour->stops[number];

		if (stop->count == 0 && stop->probe.list == KPHF_NO_LIST && !stop->probe.in_overflow)
			continue;
		if (stop->first == NOT_KEPT)
			kphf_cursor_seek(cursor, stop->hash);
		else
			kphf_cursor_resume(cursor, stop->hash, stop->probe,
							   tour->reader.batch.entries + stop->first, stop->count);
		*combination = tour->first + number;
		return true;
	}
}

void
kphf_tour_rewind(KphfTour *tour)
{
	tour->rewound = true;
	tour->visited = tour->probed = 0;
	if (!has_one_group(tour))
		start_group(tour, 0);
}

void
kphf_tour_select(KphfTour *tour, uint64 first, uint64 end)
{
	const uint64 group = first - first % tour->capacity;

	if (group != tour->first)
		start_group(tour, group);
	tour->visited = tour->probed = first - group;
	tour->end = end;
	tour->leg_size = PG_UINT32_MAX;
}
