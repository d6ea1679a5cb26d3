/*
 * The access method kphf's part of kphf_index_check: counts the entries that a search finds for
 * each (hash, row) pair of the table; see inspect/check_rows.h.
 *
 * The pairs come sorted.  So the rows of one hash are merged with its posting list and its rows in
 * the overflow tree in a single pass, however many there are.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "index/hash/hash_am.h"
#include "index/hash/probe.h"
#include "index/inspect/check_rows.h"
#include "index/overflow/overflow.h"

/* Ascending rows of one hash */
typedef struct Rows
{
	uint32 at; /* in the reader's batch */
	KphfRowReader reader;
} Rows;

/* The lookup of the current hash */
typedef struct Finder
{
	bool started;
	uint64 hash;
	uint64 list;
	KphfRange range;
	Rows built;
	Rows overflow;
} Finder;

/* Skips the rows below row, and returns whether any are left; if not, empties the batch */
static bool
seek(Rows *rows, KphfRow row)
{
	KphfBatch *const batch = &rows->reader.batch;

	while (rows->at < batch->count && batch->entries[rows->at].row < row)
		rows->at++;
	if (rows->at < batch->count)
		return true;
	CHECK_FOR_INTERRUPTS();
	rows->at = batch->count = 0;
	return false;
}

static bool
is_built(Finder *finder, KphfRow row)
{
	Rows *const rows = &finder->built;

	while (!seek(rows, row))
	{
		if (finder->list == KPHF_NO_LIST)
			return false;
		finder->list = kphf_read_list(&rows->reader, finder->list);
	}
	return rows->reader.batch.entries[rows->at].row == row;
}

static bool
is_in_overflow(Finder *finder, KphfRow row)
{
	Rows *const rows = &finder->overflow;

	while (!seek(rows, row))
	{
		if (finder->range.done)
			return false;
		kphf_overflow_read(&rows->reader, &finder->range);
	}
	return rows->reader.batch.entries[rows->at].row == row;
}

static void
start_lookup(Finder *finder, uint64 hash)
{
	finder->built.at = finder->built.reader.batch.count = 0;
	finder->overflow.at = finder->overflow.reader.batch.count = 0;

	const KphfProbe probe = kphf_probe(&finder->built.reader, hash);

	finder->started = true;
	finder->hash = hash;
	finder->list = probe.list;
	finder->range = kphf_range_of_hash(hash);
	finder->range.done = !probe.in_overflow;
}

static void *
begin(Relation index, Snapshot snapshot)
{
	Finder *const finder = palloc0(sizeof(Finder));

	kphf_reader_begin(&finder->built.reader, index, snapshot, NULL);
	kphf_reader_begin(&finder->overflow.reader, index, snapshot, NULL);
	return finder;
}

static uint32
count_entries(void *state, KphfPair pair)
{
	Finder *const finder = state;

	if (!finder->started || finder->hash != pair.first)
		start_lookup(finder, pair.first);
	return is_built(finder, pair.second) + is_in_overflow(finder, pair.second);
}

static void
end(void *state)
{
	Finder *const finder = state;

	kphf_reader_end(&finder->overflow.reader);
	kphf_reader_end(&finder->built.reader);
	pfree(finder);
}

const KphfCheckSteps kphf_hash_check_steps = {begin, count_entries, end};
