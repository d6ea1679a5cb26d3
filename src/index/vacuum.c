/*
 * VACUUM marks dead rows in the bin and posting pages, where nothing ever
 * moves, and removes them from the overflow tree.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "commands/vacuum.h"
#include "storage/lmgr.h"

#include "index/am.h"
#include "index/overflow/overflow.h"

/* Only one VACUUM runs on a table, so the entries found dead are still as they were */
static void
mark_dead(Relation index, const KphfLayout *layout, BlockNumber block, const uint32 *dead,
		  uint32 count, BufferAccessStrategy strategy)
{
	const KphfEntries entries = kphf_entries(layout, block);
	const Buffer buffer = kphf_lock_entries(index, layout, block, BUFFER_LOCK_EXCLUSIVE, strategy);
	const Buffer meta = kphf_lock_meta(index, BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *const change = GenericXLogStart(index);
	uint8 *const content = kphf_content(GenericXLogRegisterBuffer(change, buffer, 0));

	for (uint32 i = 0; i < count; i++)
		kphf_set_bits(content, kphf_entry_position(entries, dead[i]), entries.code_bits,
					  KPHF_DEAD_CODE);
	kphf_meta(GenericXLogRegisterBuffer(change, meta, 0))->dead_rows += count;
	GenericXLogFinish(change);
	UnlockReleaseBuffer(meta);
	UnlockReleaseBuffer(buffer);
}

static void
vacuum_entries(KphfVacuum *vacuum)
{
	Relation index = vacuum->index;
	const KphfLayout layout = kphf_directory(index)->layout;
	uint32 *const dead =
		palloc(Max(layout.facts.keys_per_page, layout.postings_per_page) * sizeof(uint32));
	PGAlignedBlock copy;

	for (BlockNumber block = layout.first_bin; block < layout.end; block++)
	{
		const KphfEntries entries = kphf_entries(&layout, block);
		uint32 count = 0;

		kphf_vacuum_pause();
		kphf_copy_entries(index, &layout, block, vacuum->strategy, &copy);
		for (uint32 i = 0; i < entries.count; i++)
		{
			const uint64 code = kphf_entry_code(kphf_content(copy.data), entries, i);

			if (kphf_is_row_code(&layout, code) &&
				kphf_vacuum_row(vacuum, kphf_row_of_code(&layout, code)))
				dead[count++] = i;
		}
		if (count > 0)
			mark_dead(index, &layout, block, dead, count, vacuum->strategy);
	}
	pfree(dead);
}

/* CREATE INDEX CONCURRENTLY relies on the callback seeing every row */
IndexBulkDeleteResult *
kphf_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				 IndexBulkDeleteCallback callback, void *state)
{
	KphfVacuum vacuum = {info->index, info->strategy, callback, state,
						 stats != NULL ? stats : palloc0(sizeof(IndexBulkDeleteResult))};

	/* One VACUUM may make several passes, and each counts all rows again */
	vacuum.stats->num_index_tuples = 0;
	vacuum_entries(&vacuum);
	kphf_overflow_vacuum(&vacuum);

	/* Wait for the scans that may hold a TID just removed */
	LockTuple(info->index, KPHF_SCAN_INTERLOCK, ExclusiveLock);
	UnlockTuple(info->index, KPHF_SCAN_INTERLOCK, ExclusiveLock);
	return vacuum.stats;
}

IndexBulkDeleteResult *
kphf_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	if (info->analyze_only)
		return stats;

	const KphfMeta meta = kphf_read_meta(info->index);

	if (stats == NULL)
	{
		stats = palloc0(sizeof(IndexBulkDeleteResult));
		stats->num_index_tuples = (double) (meta.facts.rows - meta.dead_rows +
											kphf_overflow_count(info->index, info->strategy));
	}
	stats->num_pages = kphf_checked_length(info->index, &meta);
	stats->pages_deleted = stats->pages_free = meta.free_count;
	return stats;
}
