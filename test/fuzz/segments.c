/*
 * libFuzzer target: damage to a monotone index's bin page, and any bytes as a segment or a
 * directory.
 *
 * The input picks one of some sound pages and lists changes to it, so that every mutation reaches
 * deep into a decoder.  Whatever ranks and rows come out must be possible ones.
 */
#include <stdlib.h>

#include "core/hash.h"
#include "core/monotone/first_keys.h"
#include "unit/segment_pages.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void
require(bool condition)
{
	if (!condition)
		abort();
}

static void
read_segment(const KphfSegment *segment, uint64_t random)
{
	const KphfRankRange found =
		kphf_segment_find(segment, segment->first_key + (random >> random % 64));
	const uint32_t first = (random >> 8) % segment->rows;
	const uint32_t count = kphf_min(1 + (random >> 24) % 80, segment->rows - first);
	uint64_t *const values = malloc(count * sizeof(uint64_t));

	require(found.first <= segment->rows && found.end <= segment->rows);
	kphf_segment_keys(segment, (KphfRankRange){first, first + count}, values);
	if (kphf_segment_rows(segment, (KphfRankRange){first, first + count}, values))
		for (uint32_t i = 0; i < count; i++)
			require((uint16_t) values[i] - 1U < segment->space->offsets &&
					kphf_code_of_row(segment->space, values[i]) <= segment->space->codes);
	free(values);
}

/* Each change is a place and a byte.  Most places are in the headers, which steer the rest. */
static void
read_page(const SegmentSample *sample, const uint8_t *changes, size_t size)
{
	uint8_t bytes[sizeof(sample->bytes)];
	KphfSegmentPage page;
	KphfSegment segment;

	require(kphf_page_open(&page, memcpy(bytes, sample->bytes, sizeof(bytes)), SEGMENT_PAGE_SIZE));

	const uint32_t first_segment = kphf_segment_entry(&page, 0).position;

	for (size_t at = 0; at + 3 <= size; at += 3)
	{
		const uint32_t place = (changes[at] | changes[at + 1] << 8) / 4;
		const uint32_t places[] = {place % 48, first_segment + place % 24,
								   first_segment + place % 1024, place};

		bytes[places[changes[at] % 4] % SEGMENT_PAGE_SIZE] ^= changes[at + 2];
	}
	if (!kphf_page_open(&page, bytes, SEGMENT_PAGE_SIZE))
		return;
	require(page.marks + (page.mark_pages > 0 ? page.mark_pages * KPHF_MARK_LINK_SIZE
											  : kphf_div_up(page.rows, 8)) <=
			SEGMENT_PAGE_SIZE);
	for (uint32_t i = 0; i < 3; i++)
		if (kphf_page_segment(&page, &sample->space, i < 2 ? 0 : page.segments - 1, &segment))
			read_segment(&segment, kphf_mix(3 * size + i));
}

static void
read_bytes(const KphfRowSpace *space, const uint8_t *input, size_t size)
{
	uint8_t *const bytes = calloc(size + KPHF_SLACK, 1);
	KphfReader reader = {memcpy(bytes, input, size), bytes + size, true};
	KphfFirstKeys directory;
	KphfSegment segment;

	kphf_first_keys_read(&reader, 1000, &directory);
	if (reader.ok && directory.bins > 0)
		require(directory.least <= directory.greatest &&
				kphf_bin_start(&directory, directory.bins - 1).key - directory.least <=
					directory.key_mask);
	if (kphf_segment_open(&segment, space, bytes, size, 0, 1 + kphf_mix(size) % (size + 1)))
		read_segment(&segment, kphf_mix(kphf_load(bytes)));
	free(bytes);
}

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	static SegmentSample *samples[SEGMENT_PAGE_SHAPES];

	if (size == 0)
		return 0;

	SegmentSample **const sample = &samples[bytes[0] % SEGMENT_PAGE_SHAPES];

	if (*sample == NULL)
		*sample = make_segment_page(bytes[0] % SEGMENT_PAGE_SHAPES);
	read_page(*sample, bytes + 1, size - 1);
	read_bytes(&(*sample)->space, bytes + 1, size - 1);
	return 0;
}
