/*
 * Hands out the batches of a parallel scan; see parallel_search.h.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/atomics.h"

#include "index/common/shared_position.h"
#include "index/hash/parallel_search.h"

/* Probes that are claimed at once: more save on contention, fewer share the work more evenly */
#define CLAIMED_PROBES 32

/* The rows of this many last probes are shared, since a short array may have very common keys */
#define SHARED_PROBES 64

/* What the participants keep in their KphfSharedPosition */
typedef struct Progress
{
	bool started;
	KphfReach reach; /* this and sound only serve to check that all agree */
	bool sound;
	uint64 next_probe;	/* the first that nobody has made or claimed */
	uint64 combination; /* of the position */
	KphfPosition position;
} Progress;

/* The shared memory has the result of kphf_agree_on_pages or InvalidBlockNumber, then Progress */
#define PROGRESS_OFFSET MAXALIGN(sizeof(pg_atomic_uint32))

Size
kphf_estimate_parallel_scan(KPHF_ESTIMATE_PARALLEL_ARGUMENTS)
{
	return PROGRESS_OFFSET + kphf_shared_position_size(sizeof(Progress));
}

static KphfSharedPosition *
progress_in(void *shared)
{
	return (KphfSharedPosition *) ((char *) shared + PROGRESS_OFFSET);
}

void
kphf_init_parallel_scan(void *target)
{
	pg_atomic_init_u32(target, InvalidBlockNumber);
	kphf_init_shared_position(progress_in(target), &(Progress){.position = KPHF_END_POSITION},
							  sizeof(Progress));
}

/* ExecParallelReinitialize gets here only when no worker is running */
void
kphf_parallel_rescan(IndexScanDesc scan)
{
	kphf_init_parallel_scan(kphf_shared_scan(scan));
}

BlockNumber
kphf_agree_on_pages(IndexScanDesc scan, BlockNumber pages)
{
	uint32 agreed = InvalidBlockNumber;

	return scan->parallel_scan == NULL ||
				   pg_atomic_compare_exchange_u32(kphf_shared_scan(scan), &agreed, pages)
			   ? pages
			   : agreed;
}

/* Plain keys and a sweep count as one probe */
static uint64
count_probes(const KphfSearch *search)
{
	return search->array_scan != NULL ? search->conditions->combinations : 1;
}

static void
require_same_reach(const KphfSearch *search, Progress *progress)
{
	const KphfReach reach =
		search->conditions != NULL ? search->conditions->reach : KPHF_REACH_HASHES;
	const bool sound = search->conditions == NULL || search->conditions->sound;
	const char *const name = RelationGetRelationName(search->scan->indexRelation);

	if (progress->started && progress->reach != reach)
	{
		if (progress->sound != sound)
			ereport(
				ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("a type within the keys of index \"%s\" was altered during a parallel scan",
					   name));

		/* Only a function that is wrongly called stable or parallel safe can bring this about */
		elog(ERROR, "the participants of a parallel scan of index \"%s\" have different keys",
			 name);
	}
	progress->reach = reach;
	progress->sound = sound;
}

static void
make_shared_probe(KphfSearch *search, uint64 probe)
{
	if (search->array_scan == NULL)
		kphf_search_open(search);
	else
	{
		kphf_array_scan_select(search->array_scan, probe, probe + 1);
		kphf_array_scan_next(search->array_scan, &search->cursor, &search->combination);
	}
}

/* Tries to take one batch, or some probes.  Returns false if there is nothing left to take. */
static bool
take_step(KphfSearch *search)
{
	KphfSharedPosition *const shared = progress_in(kphf_shared_scan(search->scan));
	Progress progress;
	const uint64 steps = kphf_read_shared_position(shared, &progress, sizeof(progress));
	const uint64 probe = progress.next_probe;

	require_same_reach(search, &progress);
	kphf_cursor_move(&search->cursor, &progress.position);
	search->combination = progress.combination;
	if (!kphf_cursor_refill(&search->cursor))
	{
		if (probe >= count_probes(search))
			return false;
		if (count_probes(search) - probe > SHARED_PROBES)
			progress.next_probe += CLAIMED_PROBES;
		else
			make_shared_probe(search, progress.next_probe++);
	}
	progress.position = search->cursor.at;
	progress.combination = search->combination;
	progress.started = true;

	/* If another participant has taken this step meanwhile, drop the batch */
	if (!kphf_store_shared_position(shared, steps, &progress, sizeof(progress)))
		kphf_cursor_move(&search->cursor, &KPHF_END_POSITION);
	else if (progress.next_probe == probe + CLAIMED_PROBES)
	{
		kphf_array_scan_select(search->array_scan, probe, progress.next_probe);
		search->has_own_probes = true;
	}
	return true;
}

bool
kphf_parallel_refill(KphfSearch *search)
{
	while (search->cursor.taken == search->cursor.reader.batch.count)
	{
		CHECK_FOR_INTERRUPTS();
		if (search->has_own_probes)
			search->has_own_probes = kphf_search_refill_alone(search);
		else if (!take_step(search))
		{
			kphf_reader_unpin(&search->cursor.reader);
			return false;
		}
	}
	return true;
}
