/*
 * kphf_monotone's steps for kphf_index_check: counts the entries that the index has for each row of
 * the table; see inspect/check_rows.h.
 *
 * The rows come sorted by key and TID.  A key's built entries are in TID order, and so are its
 * entries in the overflow tree.  So each of the two is read by a walk of its own (see walk.h), and
 * merged with the rows in a single pass, however many rows the key has.
 */
#include "postgres.h"

#include "index/inspect/check_rows.h"
#include "index/monotone/monotone_am.h"
#include "index/monotone/walk.h"

typedef struct Stream
{
	KphfWalk walk;
	const KphfWalkEntry *next; /* NULL after the last */
} Stream;

typedef struct Finder
{
	bool started;
	KphfPair last;
	Stream built;
	Stream overflow;
} Finder;

static void *
begin(Relation index, Snapshot snapshot)
{
	Finder *const finder = palloc0(sizeof(Finder));

	kphf_walk_begin(&finder->built.walk, index);
	kphf_walk_begin(&finder->overflow.walk, index);
	finder->built.walk.reader.snapshot = finder->overflow.walk.reader.snapshot = snapshot;
	return finder;
}

/* Starts on the entries of one key whose ties (see points.h) are within the bounds */
static void
seek(Stream *stream, KphfStretch stretch, uint64 first_tie, uint64 last_tie)
{
	stretch.low.second = first_tie;
	stretch.high.second = last_tie;
	kphf_walk_seek(&stream->walk, stretch);
	stream->next = kphf_walk_next(&stream->walk);
}

/* Advances past the row, and returns how many entries had it */
static uint32
count_in(Stream *stream, KphfRow row)
{
	uint32 count = 0;

	for (; stream->next != NULL && stream->next->row <= row;
		 stream->next = kphf_walk_next(&stream->walk))
		count += stream->next->row == row;
	return count;
}

static uint32
count_entries(void *state, KphfPair pair)
{
	Finder *const finder = state;
	const KphfRow row = pair.second & ~KPHF_NULL_ROW;

	if (!finder->started || pair.first != finder->last.first ||
		kphf_is_null_pair(pair) != kphf_is_null_pair(finder->last))
	{
		seek(&finder->built, kphf_stretch_of_pair(pair), 0, KPHF_OVERFLOW_TIE - 1);
		seek(&finder->overflow, kphf_stretch_of_pair(pair), KPHF_OVERFLOW_TIE, PG_UINT64_MAX);
	}
	finder->started = true;
	finder->last = pair;
	return count_in(&finder->built, row) + count_in(&finder->overflow, row);
}

static void
end(void *state)
{
	Finder *const finder = state;

	kphf_walk_end(&finder->overflow.walk);
	kphf_walk_end(&finder->built.walk);
	pfree(finder);
}

const KphfCheckSteps kphf_monotone_check_steps = {begin, count_entries, end};
