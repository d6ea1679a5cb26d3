/*
 * Orders the probes of a search; see array_scan.h.
 *
 * Arrays on several columns may have more combinations than fit in work_mem.  They are then taken a
 * group at a time, as many as fit.  Such groups are visited in the order of index pages, not of the
 * table, because that order is the same after a rewind without having to be remembered.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "core/sort.h"
#include "host.h"
#include "index/hash/array_scan.h"

/*
 * Batches double up to this many probes.  The next takes all the rest, so that the table is read in
 * one pass.
 */
#define LAST_SHORT_BATCH 64

/*
 * The size of a group in a parallel scan.  It is not taken from work_mem, because all participants
 * must form the same groups.
 */
#define PARALLEL_GROUP 16384

/* What a probe found */
typedef struct ArrayProbe
{
	uint64 hash;
	KphfProbe found;
	uint32 first; /* of its rows in the reader's batch, or NOT_KEPT */
	uint32 count;
} ArrayProbe;

/* The rows did not fit in memory, so the probe is repeated when it is visited */
#define NOT_KEPT PG_UINT32_MAX

struct KphfArrayScan
{
	IndexScanDesc scan;
	const KphfConditions *conditions;
	KphfEnv env;
	MemoryContext context;
	KphfRowReader reader; /* has the rows of the current batch */
	bool rewound;		  /* if so, the order is not sorted again */
	uint64 end;			  /* of the probes to make, in the order of all groups */

	/* The current group */
	uint64 first; /* its first combination */
	uint32 count;
	uint32 capacity;
	ArrayProbe *probes; /* by combination */
	KphfPair *order;	/* (bin or first row, index into probes); then as much scratch */
	uint32 visited;		/* these two are places in order */
	uint32 probed;
	uint32 batch_size;
};

static bool
has_one_group(const KphfArrayScan *array_scan)
{
	return array_scan->capacity == array_scan->conditions->combinations;
}

static void
sort_order(KphfArrayScan *array_scan, uint32 first, uint32 count)
{
	MemoryContext outer = MemoryContextSwitchTo(array_scan->context);

	kphf_sort_pairs(&array_scan->env, array_scan->order + first,
					array_scan->order + array_scan->capacity, count);
	MemoryContextSwitchTo(outer);
}

static void
start_group(KphfArrayScan *array_scan, uint64 first)
{
	array_scan->first = first;
	array_scan->count = Min(array_scan->capacity, array_scan->conditions->combinations - first);
	array_scan->visited = array_scan->probed = 0;
	for (uint32 i = 0; i < array_scan->count; i++)
	{
		const uint64 hash = kphf_combination_hash(array_scan->conditions, first + i);

		CHECK_FOR_INTERRUPTS();
		array_scan->probes[i].hash = hash;
		array_scan->order[i] =
			(KphfPair){kphf_bin_of(kphf_directory(array_scan->reader.index), hash), i};
	}
	sort_order(array_scan, 0, array_scan->count);
}

KphfArrayScan *
kphf_array_scan_create(IndexScanDesc scan, const KphfConditions *conditions, bool eager)
{
	const uint64 fit = scan->parallel_scan != NULL
						   ? PARALLEL_GROUP
						   : (uint64) work_mem * 1024 / (sizeof(ArrayProbe) + 2 * sizeof(KphfPair));
	KphfArrayScan *const array_scan = palloc(sizeof(KphfArrayScan));

	*array_scan = (KphfArrayScan){
		.scan = scan,
		.conditions = conditions,
		.env = kphf_backend_env(),
		.context = CurrentMemoryContext,
		.end = conditions->combinations,
		.capacity =
			Min(Min(conditions->combinations, PG_INT32_MAX), Max(conditions->elements, fit)),
		.batch_size = eager ? PG_UINT32_MAX : 1,
	};
	array_scan->probes = kphf_alloc(&array_scan->env, array_scan->capacity, sizeof(ArrayProbe));
	array_scan->order = kphf_alloc(&array_scan->env, array_scan->capacity, 2 * sizeof(KphfPair));
	kphf_reader_begin(&array_scan->reader, scan->indexRelation, scan->xs_snapshot, NULL);
	start_group(array_scan, 0);
	return array_scan;
}

/* Returns the probe's sort key: its first row, or a number above all rows if it has none */
static KphfRow
make_probe(KphfArrayScan *array_scan, ArrayProbe *probe)
{
	KphfBatch *const batch = &array_scan->reader.batch;
	const uint32 first = batch->count;

	CHECK_FOR_INTERRUPTS();
	kphf_announce_probe(array_scan->scan, probe->hash);
	probe->found = kphf_probe(&array_scan->reader, probe->hash);
	probe->first = first;
	probe->count = batch->count - first;

	/* Keep one row for each probe of the group, and work_mem of further rows */
	if (batch->count >
		array_scan->count + Min((uint64) work_mem * 1024, MaxAllocSize) / sizeof(KphfEntry))
	{
		probe->first = NOT_KEPT;
		batch->count = first;
	}
	return probe->count > 0 ? batch->entries[first].row : (uint64) InvalidBlockNumber << 16;
}

static void
probe_batch(KphfArrayScan *array_scan)
{
	const uint32 count =
		Min(array_scan->batch_size,
			Min(array_scan->count, array_scan->end - array_scan->first) - array_scan->probed);

	array_scan->reader.batch.count = 0;
	for (KphfPair *next = array_scan->order + array_scan->probed;
		 next < array_scan->order + array_scan->probed + count; next++)
		next->first = make_probe(array_scan, &array_scan->probes[next->second]);
	kphf_reader_unpin(&array_scan->reader);
	if (has_one_group(array_scan) && !array_scan->rewound)
		sort_order(array_scan, array_scan->probed, count);
	array_scan->probed += count;
	array_scan->batch_size =
		array_scan->batch_size < LAST_SHORT_BATCH ? 2 * array_scan->batch_size : PG_UINT32_MAX;
}

bool
kphf_array_scan_next(KphfArrayScan *array_scan, KphfCursor *cursor, uint64 *combination)
{
	for (;;)
	{
		if (array_scan->first + array_scan->visited == array_scan->end)
			return false;
		if (array_scan->visited == array_scan->count)
			start_group(array_scan, array_scan->first + array_scan->count);
		if (array_scan->visited == array_scan->probed)
			probe_batch(array_scan);

		const uint32 number = array_scan->order[array_scan->visited++].second;
		const ArrayProbe *const probe = &array_scan->probes[number];

		if (probe->count == 0 && probe->found.list == KPHF_NO_LIST && !probe->found.in_overflow)
			continue;
		if (probe->first == NOT_KEPT)
			kphf_cursor_seek(cursor, probe->hash);
		else
			kphf_cursor_resume(cursor, probe->hash, probe->found,
							   array_scan->reader.batch.entries + probe->first, probe->count);
		*combination = array_scan->first + number;
		return true;
	}
}

void
kphf_array_scan_rewind(KphfArrayScan *array_scan)
{
	array_scan->rewound = true;
	array_scan->visited = array_scan->probed = 0;
	if (!has_one_group(array_scan))
		start_group(array_scan, 0);
}

void
kphf_array_scan_select(KphfArrayScan *array_scan, uint64 first, uint64 end)
{
	const uint64 group = first - first % array_scan->capacity;

	Assert(first < end && end <= array_scan->conditions->combinations);
	if (group != array_scan->first)
		start_group(array_scan, group);
	array_scan->visited = array_scan->probed = first - group;
	array_scan->end = end;
	array_scan->batch_size = PG_UINT32_MAX;
}
