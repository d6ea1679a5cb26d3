/*
 * The assign phase of a kphf_monotone build: the leader puts the coded segments (see segments.h)
 * into bin pages, in order.  A segment that does not fit is decoded and split in two, so that every
 * page is full.  The pages' contents go to a temporary file, and their first keys become the
 * directory.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "miscadmin.h"
#include "utils/backend_progress.h"

#include "core/monotone/first_keys.h"
#include "core/monotone/segment_page.h"
#include "index/monotone/segments.h"

/*
 * The fewest rows that are split off to fill a page.  Each segment costs an entry in the page's
 * table, so fewer would hardly save space.
 */
#define LEAST_SPLIT_ROWS 4

typedef struct Filler
{
	KphfBuild *build;
	KphfList starts;		/* KphfBinStart, for the pages that are not of nulls */
	uint64 rows;			/* added so far */
	uint64 greatest;		/* key so far */
	KphfSegmentRecord last; /* the segment that was added last */
	KphfPageBuilder page;
	KphfSegmentEntry entries[KPHF_CONTENT_SIZE / KPHF_SEGMENT_ENTRY_SIZE];
	uint8 page_bytes[KPHF_CONTENT_SIZE];

	/* The current segment */
	uint8 bytes[KPHF_SEGMENT_BYTES];
	uint64 keys[KPHF_SEGMENT_ROWS];
	uint64 codes[KPHF_SEGMENT_ROWS];
	KphfSegmentWriter writer;
} Filler;

static void
finish_page(Filler *filler)
{
	uint8 content[KPHF_CONTENT_SIZE + KPHF_SLACK] = {0};

	if (filler->page.segments == 0)
		return;
	kphf_page_finish(&filler->page, content);
	kphf_tape_append(kphf_build_tape(filler->build, KPHF_TAPE_BINS, KPHF_LEADER), content,
					 KPHF_CONTENT_SIZE);
	filler->build->shared->layout.v2_fields.bins++;
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, (int64) filler->rows);
}

/* Adds a segment to the page.  Returns false, and changes nothing, if there is no room. */
static bool
try_to_add(Filler *filler, const KphfSegmentRecord *record, const uint8 *bytes)
{
	KphfLayout *const layout = &filler->build->shared->layout;
	const bool continues = filler->rows > 0 && record->nulls == filler->last.nulls &&
						   record->first_key == filler->last.last_key;

	Assert(filler->rows == 0 ||
		   (record->nulls == filler->last.nulls ? record->first_key >= filler->last.last_key
												: record->nulls));
	if (record->size > kphf_page_room(&filler->page, record->rows))
		return false;
	if (!record->nulls)
	{
		if (filler->page.segments == 0)
			*(KphfBinStart *) kphf_list_grow(&filler->build->sorter.env, &filler->starts, 1,
											 sizeof(KphfBinStart)) =
				(KphfBinStart){record->first_key, continues};
		filler->greatest = record->last_key;
		layout->fields.keys += record->distinct - continues;
	}
	kphf_page_add(&filler->page, record->first_key, continues, record->rows, bytes, record->size);
	layout->v2_fields.function_bits += record->key_bits + 8 * KPHF_SEGMENT_ENTRY_SIZE;
	filler->rows += record->rows;
	filler->last = *record;
	return true;
}

static void
decode(Filler *filler, const KphfSegmentRecord *record)
{
	const KphfRowSpace *const space = &filler->writer.space;
	const KphfRankRange all = {0, record->rows};
	KphfSegment segment;

	if (!kphf_segment_open(&segment, space, filler->bytes, record->size, record->first_key,
						   record->rows) ||
		!kphf_segment_rows(&segment, all, filler->codes))
		elog(ERROR, "could not decode a segment of index \"%s\"",
			 RelationGetRelationName(filler->build->index));
	kphf_segment_keys(&segment, all, filler->keys);
	for (uint32 i = 0; i < record->rows; i++)
		filler->codes[i] = kphf_code_of_row(space, filler->codes[i]);
}

/*
 * The record describes the decoded entries from first on, which do not fit the page.  Adds a
 * leading part that does, and returns its number of rows, perhaps 0.  A part's size is known only
 * once it is coded, so this guesses in proportion, with a live bit for each row, and shrinks the
 * guess until it fits.
 */
static uint32
add_part(Filler *filler, KphfSegmentRecord record, uint32 first)
{
	for (;;)
	{
		const int64 room = Max(0, kphf_page_room(&filler->page, 0));
		const uint32 share =
			Min(record.rows - 1, room * record.rows / (record.size + record.rows / 8 + 1));

		if (share < LEAST_SPLIT_ROWS)
			return 0;
		record = kphf_code_segment(&filler->writer, filler->keys + first, filler->codes + first,
								   kphf_end_at_key(filler->keys + first, share), record.nulls);
		if (try_to_add(filler, &record, filler->writer.bytes))
			return record.rows;
	}
}

static void
add_segment(Filler *filler, KphfSegmentRecord record)
{
	const uint32 rows = record.rows;

	/* The nulls start a page of their own */
	if (record.nulls != filler->last.nulls)
		finish_page(filler);
	if (try_to_add(filler, &record, filler->bytes))
		return;
	decode(filler, &record);
	for (uint32 first = 0;;)
	{
		CHECK_FOR_INTERRUPTS();
		first += add_part(filler, record, first);
		finish_page(filler);
		record = kphf_code_segment(&filler->writer, filler->keys + first, filler->codes + first,
								   rows - first, record.nulls);
		if (try_to_add(filler, &record, filler->writer.bytes))
			return;
	}
}

static void
add_partition(Filler *filler, const KphfExtent *extent)
{
	KphfSegmentRecord record;

	for (uint64 at = extent->position; at < extent->position + extent->count;
		 at += sizeof(record) + record.size)
	{
		KphfTape *const tape = kphf_build_tape(filler->build, KPHF_TAPE_KEYS, extent->owner);

		kphf_tape_read(tape, at, &record, sizeof(record));
		kphf_tape_read(tape, at + sizeof(record), filler->bytes, record.size);
		add_segment(filler, record);
	}
}

void
kphf_fill_segment_pages(KphfBuild *build)
{
	Filler *const filler = palloc0(sizeof(Filler));
	KphfWriter directory = {.env = &build->sorter.env};

	filler->build = build;
	filler->page = (KphfPageBuilder){
		.size = KPHF_CONTENT_SIZE, .entries = filler->entries, .bytes = filler->page_bytes};
	filler->writer.space = build->shared->layout.space;
	for (uint32 partition = 0; partition < KPHF_PARTITIONS; partition++)
		add_partition(filler, &build->shared->extents[KPHF_TAPE_KEYS][partition]);
	finish_page(filler);
	Assert(filler->rows == build->shared->layout.fields.rows);
	kphf_close_tapes(build, KPHF_TAPE_KEYS, true);
	kphf_first_keys_write(&directory, filler->starts.items, filler->starts.count, filler->greatest);
	build->directory = directory.bytes;
	kphf_list_free(&build->sorter.env, &filler->starts);
	pfree(filler);
}
