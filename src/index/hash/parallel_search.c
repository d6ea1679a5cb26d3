/*
 * Hands out the batches of a parallel scan; see parallel_search.h.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/spin.h"

#include "index/hash/parallel_search.h"

/* Probes that are claimed at once: more save on contention, fewer share the work more evenly */
#define CLAIMED_PROBES 32

/* The rows of this many last probes are shared, since a short array may have very common keys */
#define SHARED_PROBES 64

typedef struct Progress
{
	uint64 steps; /* how often it has been stored */
	KphfReach reach;
	bool sound;
	uint64 next_probe;
	uint64 combination; /* of the position */
	KphfPosition position;
} Progress;

typedef struct SharedScan
{
	slock_t mutex;
	BlockNumber pages; /* invalid until they are agreed on */
	Progress progress;
} SharedScan;

Size
kphf_estimate_parallel_scan(KPHF_ESTIMATE_PARALLEL_ARGUMENTS)
{
	return sizeof(SharedScan);
}

void
kphf_init_parallel_scan(void *target)
{
	SharedScan *const shared = target;

	SpinLockInit(&shared->mutex);
	shared->pages = InvalidBlockNumber;
	shared->progress = (Progress){.position = KPHF_END_POSITION};
}

/* No worker is running */
void
kphf_parallel_rescan(IndexScanDesc scan)
{
	kphf_init_parallel_scan(kphf_shared_scan(scan));
}

BlockNumber
kphf_agree_on_pages(IndexScanDesc scan, BlockNumber pages)
{
	if (scan->parallel_scan == NULL)
		return pages;

	SharedScan *const shared = kphf_shared_scan(scan);

	SpinLockAcquire(&shared->mutex);
	if (shared->pages == InvalidBlockNumber)
		shared->pages = pages;
	pages = shared->pages;
	SpinLockRelease(&shared->mutex);
	return pages;
}

static Progress
read_progress(SharedScan *shared)
{
	SpinLockAcquire(&shared->mutex);

	const Progress progress = shared->progress;

	SpinLockRelease(&shared->mutex);
	return progress;
}

/* Fails if somebody has stored since this progress was read */
static bool
store_progress(SharedScan *shared, const Progress *progress)
{
	SpinLockAcquire(&shared->mutex);

	const bool first = shared->progress.steps == progress->steps;

	if (first)
	{
		shared->progress = *progress;
		shared->progress.steps++;
	}
	SpinLockRelease(&shared->mutex);
	return first;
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

	if (progress->steps > 0 && progress->reach != reach)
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
	SharedScan *const shared = kphf_shared_scan(search->scan);
	Progress progress = read_progress(shared);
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
	if (!store_progress(shared, &progress))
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
