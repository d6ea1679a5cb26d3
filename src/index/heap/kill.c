/*
 * Kills the entries of rows whose line pointers are dead; see kill.h.
 */
#include "postgres.h"

#include "index/common/access_method.h"
#include "index/heap/kill.h"
#include "index/heap/line_pointers.h"
#include "index/overflow/overflow.h"
#include "index/storage/built_rows.h"

/*
 * Bottom-up deletion gives up after this many table pages in a row without a dead version.  More
 * pages avoid more splits, and make an insert into a full leaf slower.
 */
#define MAX_FRUITLESS_PAGES 4

/* The entries that seem dead, for is_dead_suspect */
typedef struct Suspects
{
	KphfPointerReader pointers;
	const KphfEntry *entries; /* ascending */
	uint32 count;
} Suspects;

/*
 * No index lock is needed between the check and the kill.  A built entry stands only for the row
 * that the build saw: a new row that takes the TID gets its entry in the overflow tree.
 */
void
kphf_kill_built(Relation heap, Relation index, KphfEntry *entries, uint32 count)
{
	KphfPointerReader pointers = {heap, false, InvalidBuffer};
	uint32 dead = 0;

	for (uint32 i = 0; i < count; i++)
		if (kphf_pointer_is_dead(&pointers, entries[i].row))
			entries[dead++] = entries[i];
	kphf_pointer_reader_end(&pointers);
	kphf_mark_dead(index, entries, dead, NULL);
}

static int
compare_rows(const void *row, const void *entry)
{
	const KphfRow left = *(const KphfRow *) row;
	const KphfRow right = ((const KphfEntry *) entry)->row;

	return (left > right) - (left < right);
}

static bool
is_dead_suspect(ItemPointer tid, void *state)
{
	Suspects *const suspects = state;
	const KphfRow row = kphf_row_of_tid(tid);

	return bsearch(&row, suspects->entries, suspects->count, sizeof(KphfEntry), compare_rows) !=
			   NULL &&
		   kphf_pointer_is_dead(&suspects->pointers, row);
}

/*
 * Here the line pointers must be checked under the leaf's lock.  Since an entry was read, VACUUM
 * may have removed it, and a new row with the same key and TID may have inserted an identical one.
 */
void
kphf_kill_overflow(Relation heap, Relation index, KphfPair first, const KphfEntry *entries,
				   uint32 count)
{
	Suspects suspects = {{heap, false, InvalidBuffer}, entries, count};
	IndexBulkDeleteResult unused = {0};
	const KphfVacuum vacuum = {index, NULL, is_dead_suspect, &suspects, &unused};
	KphfRange range = {first, first.first, false};

	for (uint32 i = 1; i < count; i++)
		Assert(entries[i - 1].row <= entries[i].row);
	kphf_overflow_vacuum(&vacuum, &range);
	kphf_pointer_reader_end(&suspects.pointers);
}

/*
 * Kills dead rows with the pair's key in the first leaf that has that key.  The oldest versions
 * tend to have the lowest TIDs, so the search starts there.
 */
static void
delete_bottom_up(Relation heap, Relation index, KphfPair pair)
{
	KphfPointerReader pointers = {heap, true, InvalidBuffer};
	const uint64 null_bit = pair.second & KPHF_NULL_ROW;
	KphfRange range = {{pair.first, null_bit}, pair.first, false};
	KphfRowReader reader;
	uint32 dead = 0;
	uint32 fruitless = 0;

	if (!kphf_is_heap(heap))
		return;
	kphf_reader_begin(&reader, index, NULL, NULL);
	kphf_overflow_read(&reader, &range);

	KphfEntry *const entries = reader.batch.entries;

	for (uint32 i = 0; i < reader.batch.count; i++)
	{
		if ((i == 0 || entries[i].row >> 16 != entries[i - 1].row >> 16) &&
			++fruitless > MAX_FRUITLESS_PAGES)
			break;
		if (kphf_pointer_is_dead(&pointers, entries[i].row))
		{
			entries[dead++] = entries[i];
			fruitless = 0;
		}
	}
	kphf_pointer_reader_end(&pointers);
	if (dead > 0)
		kphf_kill_overflow(heap, index, (KphfPair){pair.first, null_bit | entries->row}, entries,
						   dead);
	kphf_reader_end(&reader);
}

void
kphf_add_to_overflow(Relation heap, Relation index, KphfPair pair)
{
	if (kphf_overflow_try_insert(index, pair))
		return;
	delete_bottom_up(heap, index, pair);
	kphf_overflow_insert(index, pair);
}
