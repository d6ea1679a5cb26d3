/*
 * The KphfLayoutMethods of kphf_monotone, through which VACUUM and the inspection functions read
 * the rows that the build wrote; see storage/layout_methods.h.
 *
 * The layout has no posting pages.  The bin pages hold the keys in order, in segments (see
 * core/monotone/segment_page.h), and the nulls start a page of their own after them.
 */
#include "postgres.h"

#include "index/monotone/marks.h"

/*
 * One step of a sweep reads segments until it has this many rows.  VACUUM writes a WAL record for
 * each step, so more rows mean fewer records, but a larger batch and a longer lock on the page.
 */
#define SWEEP_ROWS 16384

static bool
derive(KphfLayout *layout)
{
	return kphf_place_pages(layout, layout->v2_fields.bins, 0);
}

static bool
open_directory(KphfDirectory *directory, KphfReader *bytes)
{
	KphfLayout *const layout = &directory->layout;

	directory->first_keys = (KphfFirstKeys){0};
	if (layout->v2_fields.bins > 0)
		kphf_first_keys_read(bytes, layout->v2_fields.bins, &directory->first_keys);
	directory->first_live = (KphfPoint){directory->first_keys.least, 0};
	directory->last_live = (KphfPoint){directory->first_keys.greatest, KPHF_OVERFLOW_TIE - 1};
	return bytes->ok && (layout->v2_fields.bins == 0 || layout->space.codes > 0) && derive(layout);
}

static size_t
page_size(const KphfLayout *layout, BlockNumber block)
{
	return KPHF_CONTENT_SIZE;
}

static KphfDescription
describe(const KphfLayout *layout)
{
	return (KphfDescription){"monotone",
							 kphf_div_up(layout->fields.keys, Max(1, layout->v2_fields.bins)),
							 8 * layout->fields.directory_size + layout->v2_fields.function_bits};
}

/* Adds a segment's live rows to the reader's batch, and counts its dead ones */
static void
sweep_segment(KphfRowReader *reader, const KphfSegmentPage *page, uint32 number, KphfLiveBits *live)
{
	const uint32 first = kphf_segment_entry(page, number).first_rank;
	KphfBatch *const batch = &reader->batch;
	KphfRow rows[KPHF_SEGMENT_ROWS];
	KphfSegment segment;

	kphf_open_segment(reader, page, number, &segment);
	if (!kphf_segment_rows(&segment, (KphfRankRange){0, segment.rows}, rows))
		kphf_undecodable(reader);
	kphf_batch_reserve(batch, segment.rows);
	for (uint32 rank = first; rank < first + segment.rows;)
	{
		kphf_lock_live_bits(reader, page, rank, live);
		for (; rank < Min(first + segment.rows, live->ranks.end); rank++)
			if (kphf_is_live(live, rank))
				batch->entries[batch->count++] =
					(KphfEntry){rows[rank - first], kphf_mark_of_rank(reader->block, rank)};
			else
				batch->dead++;
		kphf_unlock_live_bits(live);
	}
}

/* sweep->position is the number of the next segment in the bin page */
static bool
sweep(KphfRowReader *reader, KphfSweep *sweep)
{
	const KphfLayout *const layout = &kphf_directory(reader->index)->layout;
	const uint64 end = reader->batch.count + reader->batch.dead + SWEEP_ROWS;
	KphfLiveBits live = {.buffer = InvalidBuffer};
	KphfSegmentPage page;

	if (sweep->bin >= layout->v2_fields.bins)
		return false;
	kphf_reader_lock(reader, layout, layout->first_bin + sweep->bin);
	kphf_open_segment_page(reader->index, reader->buffer, &page);
	while (sweep->position < page.segments && reader->batch.count + reader->batch.dead < end)
		sweep_segment(reader, &page, sweep->position++, &live);
	kphf_reader_unlock(reader);
	kphf_unpin_live_bits(&live);
	if (sweep->position >= page.segments)
		*sweep = (KphfSweep){.bin = sweep->bin + 1};
	return true;
}

static bool
leads_to_overflow(KphfRowReader *reader, KphfPair pair)
{
	return kphf_region_of_pair(reader, pair).in_overflow;
}

const KphfLayoutMethods kphf_monotone_methods = {
	.open = open_directory,
	.derive = derive,
	.page_size = page_size,
	.describe = describe,
	.sweep = sweep,
	.leads_to_overflow = leads_to_overflow,
	.mark_dead = kphf_mark_ranks_dead,
};
