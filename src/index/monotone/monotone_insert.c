/*
 * aminsert of kphf_monotone: its steps for kphf_insert_row; see common/insert.h.
 *
 * A new row goes to the overflow tree.  If its key falls among those of the build, the insert also
 * sets the in_overflow flag of that region (see regions.h), so that scans of the region read the
 * tree.  A key that is at least the build's greatest needs no flag, and touches no bin page.
 */
#include "postgres.h"

#include "access/xact.h"
#include "storage/predicate.h"

#include "index/common/insert.h"
#include "index/heap/kill.h"
#include "index/monotone/monotone_am.h"
#include "index/monotone/walk.h"
#include "index/storage/patch.h"

static void
find_rival(KphfRivalSearch *search)
{
	const KphfWalkEntry *entry;
	KphfWalk walk;

	kphf_walk_begin(&walk, search->row->index);
	walk.heap = search->row->heap;
	kphf_walk_seek(&walk, kphf_stretch_of_pair(search->row->pair));
	while (!search->found && (entry = kphf_walk_next(&walk)) != NULL)
		if (kphf_judge_candidate(search, entry->row))
			kphf_walk_report_dead(&walk, entry, search->fetcher->fetch);
	kphf_walk_end(&walk);
}

static void
add_entry(const KphfNewRow *row)
{
	KphfRowReader reader = {.index = row->index};
	const KphfRegion region = kphf_region_of_pair(&reader, row->pair);

	/* Set the flag first: a crash before the insert then costs a page read, and loses no row */
	if (!region.in_overflow)
	{
		const KphfPatch flag = {KPHF_CONTENT_START + kphf_entry_position(region.number) +
									KPHF_IN_OVERFLOW_BYTE,
								1, &(uint8){1}};

		LockBuffer(reader.buffer, BUFFER_LOCK_EXCLUSIVE);
		kphf_patch_page(row->index, reader.buffer, &flag, 1);
		kphf_reader_unlock(&reader);
	}
	kphf_reader_unpin(&reader);
	kphf_add_to_overflow(row->heap, row->index, row->pair);
}

/* A reader locks either the key or its region; see kphf_walk_read.  For nulls it is the key. */
static void
check_conflicts(const KphfNewRow *row)
{
	KphfRowReader reader = {.index = row->index};

	if (!IsolationIsSerializable())
		return;
	CheckForSerializableConflictIn(row->index, NULL, kphf_predicate_page(row->hash));
	if (kphf_is_null_pair(row->pair))
		return;

	const BlockNumber region = kphf_region_of_pair(&reader, row->pair).predicate_page;

	kphf_reader_unpin(&reader);
	CheckForSerializableConflictIn(row->index, NULL, region);
}

static const KphfInsertSteps steps = {find_rival, add_entry, check_conflicts};

bool
kphf_monotone_insert(Relation index, Datum *values, bool *nulls, ItemPointer tid, Relation heap,
					 IndexUniqueCheck check, bool unchanged, IndexInfo *info)
{
	const KphfPair pair =
		kphf_pair_of_row(kphf_kind_of_index(index), values[0], nulls[0], kphf_row_of_tid(tid));

	return kphf_insert_row(&(KphfNewRow){&steps,
										 heap,
										 index,
										 tid,
										 {values, nulls},
										 pair,
										 kphf_hash_of_key(pair.first, nulls[0])},
						   check);
}
