/*
 * ambulkdelete and amvacuumcleanup of both access methods.
 *
 * The rows that the build wrote never move, so VACUUM only marks them dead (see storage/reader.h).
 * Rows inserted since then are removed from the overflow tree.
 */
#include "postgres.h"

#include "commands/vacuum.h"

#include "compat.h"
#include "index/common/access_method.h"
#include "index/overflow/overflow.h"
#include "index/storage/built_rows.h"

/*
 * A VACUUM that has removed nothing counts the rows only if the overflow tree has at most this many
 * pages.  Otherwise it leaves reltuples as it is.  More pages keep reltuples exact for longer, and
 * make every such VACUUM read more.
 */
#define COUNTED_PAGES 16

static void
vacuum_built_rows(const KphfVacuum *vacuum)
{
	KphfRowReader reader;
	KphfBatch *const batch = &reader.batch;

	kphf_reader_begin(&reader, vacuum->index, NULL, vacuum->strategy);
	for (KphfSweep sweep = {0}; kphf_sweep(&reader, &sweep); batch->count = 0)
	{
		uint32 dead = 0;

		for (uint32 i = 0; i < batch->count; i++)
			if (kphf_vacuum_row(vacuum, batch->entries[i].row))
				batch->entries[dead++] = batch->entries[i];
		kphf_mark_dead(vacuum->index, batch->entries, dead, vacuum->strategy);
		vacuum_delay_point(false);
	}
	kphf_reader_end(&reader);
}

/* The callback must see every row: validate_index lists the index's TIDs that way */
IndexBulkDeleteResult *
kphf_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				 IndexBulkDeleteCallback callback, void *state)
{
	KphfVacuum vacuum = {info->index, info->strategy, callback, state,
						 stats != NULL ? stats : palloc0(sizeof(IndexBulkDeleteResult))};

	/* One VACUUM may make several passes, and each counts all rows again */
	vacuum.stats->num_index_tuples = 0;
	vacuum_built_rows(&vacuum);
	for (KphfRange range = kphf_whole_range(); !range.done; vacuum_delay_point(false))
		kphf_overflow_vacuum(&vacuum, &range);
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
		/* Like btvacuumcleanup, this does not read an index just to count its rows */
		stats = palloc0(sizeof(IndexBulkDeleteResult));
		stats->estimated_count =
			meta.page_count - kphf_directory(info->index)->layout.end > COUNTED_PAGES;
		if (!stats->estimated_count)
			stats->num_index_tuples = (double) (meta.fields.rows - meta.dead_rows +
												kphf_overflow_count(info->index, info->strategy));
	}
	stats->num_pages = kphf_checked_length(info->index, &meta);
	stats->pages_deleted = stats->pages_free = meta.free_count;
	return stats;
}
