/*
 * The steps of a build that are kphf_monotone's own; see build/build.h.
 *
 * The sort step cuts the sorted entries into segments and codes them (see segments.h).
 * fill_pages.c puts those into pages, and the write step copies the pages into the index.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "index/monotone/monotone_am.h"
#include "index/monotone/segments.h"

/*
 * The entries that are buffered before segments are cut.  Up to a segment's worth is left over each
 * time and moved to the front, so a larger buffer moves less, and takes more of the processor's
 * cache.
 */
#define PENDING_ROWS (4 * KPHF_SEGMENT_ROWS)

/* The sorted entries that are not in a segment yet.  They are all nulls, or none is. */
typedef struct Segmenter
{
	KphfTape *tape;
	bool nulls;
	uint32 count;
	uint64 keys[PENDING_ROWS];
	uint64 codes[PENDING_ROWS];
	KphfSegmentWriter writer;
} Segmenter;

char *
kphf_monotone_phase_name(int64 phase)
{
	static char *const names[] = {
		[KPHF_PHASE_INITIALIZE] = "initializing", [KPHF_PHASE_SCAN] = "scanning table",
		[KPHF_PHASE_SORT] = "sorting keys",		  [KPHF_PHASE_ASSIGN] = "assigning keys to pages",
		[KPHF_PHASE_WRITE] = "writing pages",
	};

	return phase >= 0 && phase < (int64) lengthof(names) ? names[phase] : NULL;
}

/* Cuts and writes segments until at most "left" entries are pending */
static void
cut_segments(Segmenter *segmenter, uint32 left)
{
	uint32 done = 0;

	while (segmenter->count - done > left)
	{
		const uint64 *const keys = segmenter->keys + done;
		const uint64 *const codes = segmenter->codes + done;
		const KphfSegmentRecord record = kphf_code_segment(
			&segmenter->writer, keys, codes,
			kphf_segment_length(keys, codes, segmenter->count - done), segmenter->nulls);

		CHECK_FOR_INTERRUPTS();
		kphf_tape_append(segmenter->tape, &record, sizeof(record));
		kphf_tape_append(segmenter->tape, segmenter->writer.bytes, record.size);
		done += record.rows;
	}
	segmenter->count -= done;
	memmove(segmenter->keys, segmenter->keys + done, segmenter->count * sizeof(uint64));
	memmove(segmenter->codes, segmenter->codes + done, segmenter->count * sizeof(uint64));
}

static void
add_pairs(void *state, const KphfPair *pairs, size_t count)
{
	Segmenter *const segmenter = state;
	const KphfRowSpace space = segmenter->writer.space;

	for (const KphfPair *pair = pairs; pair < pairs + count; pair++)
	{
		const bool null = kphf_is_null_pair(*pair);

		if (unlikely(null != segmenter->nulls || segmenter->count == PENDING_ROWS))
		{
			cut_segments(segmenter, null != segmenter->nulls ? 0 : KPHF_SEGMENT_ROWS);
			segmenter->nulls = null;
		}
		segmenter->keys[segmenter->count] = null ? 0 : pair->first;
		segmenter->codes[segmenter->count++] =
			kphf_code_of_row(&space, pair->second & ~KPHF_NULL_ROW);
	}
}

static void
finish_partition(void *segmenter)
{
	cut_segments(segmenter, 0);
}

static void
sort(KphfBuild *build)
{
	Segmenter *const segmenter = palloc0(sizeof(Segmenter));

	segmenter->tape = kphf_build_tape(build, KPHF_TAPE_KEYS, build->self);
	segmenter->writer.space = build->shared->layout.space;
	kphf_sort_partitions(build, (KphfPartitionCoder){add_pairs, finish_partition, segmenter, 1});
	pfree(segmenter);
}

static void
fit(Relation index, KphfShared *shared)
{
	shared->layout.v2_fields.layout = KPHF_LAYOUT_MONOTONE;
}

static void
copy_page(void *state, BlockNumber block, uint8 *content)
{
	KphfBuild *const build = state;

	kphf_tape_read(kphf_build_tape(build, KPHF_TAPE_BINS, KPHF_LEADER),
				   (uint64) (block - build->shared->layout.first_bin) * KPHF_CONTENT_SIZE, content,
				   KPHF_CONTENT_SIZE);
}

static void
write_pages(KphfBuild *build)
{
	kphf_write_pages(build, copy_page, build);
}

const KphfBuildSteps kphf_monotone_build_steps = {
	.splits_keys = true,
	.only_leader_writes = true,
	.sort = sort,
	.fit = fit,
	.assign = kphf_fill_segment_pages,
	.write = write_pages,
};
