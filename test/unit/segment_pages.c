/*
 * Makes sample pages of segments; see segment_pages.h.
 */
#include "unit/segment_pages.h"

#include <stdlib.h>

#include "core/hash.h"

static uint64_t
key_gap(uint32_t shape, uint32_t i, uint64_t random)
{
	switch (shape)
	{
		case 0:
			return 1;
		case 1:
			return i % 4 == 0 ? 10 : 0;
		case 2:
			return 3 + 3 * (random % 16 == 0);
		case 3:
			return random % 2000;
		case 4:
			return random % 10 == 0 ? 1 + random % 3 : 0;
		case 5:
			return 0;
		case 6:
			return i < 40 ? random >> 6 : 1;
		default:
			return i % 300 == 0 ? UINT64_C(1) << (20 + random % 30) : 1;
	}
}

/* Each writer fills table pages of its own, not all to the same length */
static uint64_t
next_written(const KphfRowSpace *space, uint64_t *last, uint64_t *pages, uint64_t random)
{
	const bool full = *last % space->offsets == 0 ||
					  (*last % space->offsets > space->offsets - 9 && random % 3 == 0);

	*last = full ? (*pages)++ * space->offsets + 1 : *last + 1;
	return *last;
}

static void
make_entries(SegmentSample *sample, uint32_t seed)
{
	const uint32_t shape = seed / 8 % 7;
	const uint64_t codes = sample->space.codes;
	uint64_t writers[16] = {0};
	uint64_t pages = seed % 2 ? 0 : codes / sample->space.offsets - 5000;

	for (uint32_t i = 0; i < SEGMENT_PAGE_ROWS; i++)
	{
		const uint64_t random = kphf_mix((uint64_t) seed << 32 | i);
		const uint32_t writer =
			shape == 2 ? random % (2 + seed % 15) : shape == 3 && random % 20 == 0;

		sample->keys[i] = i == 0 ? seed % 3 * (UINT64_MAX / 8)
								 : sample->keys[i - 1] + key_gap(seed % 8, i, kphf_mix(random));
		if (shape <= 3)
			sample->codes[shape == 1 ? SEGMENT_PAGE_ROWS - 1 - i : i] =
				next_written(&sample->space, &writers[writer], &pages, random >> 32);
		else if (shape == 4)
			sample->codes[i] = 1 + random % codes;
		else if (shape == 5)
			sample->codes[i] =
				1 + ((i > 0 ? sample->codes[i - 1] : 0) + random % (codes / 8)) % codes;
		else
			sample->codes[i] = codes - i;
	}
}

SegmentSample *
make_segment_page(uint32_t seed)
{
	static KphfSegmentEntry entries[SEGMENT_PAGE_SIZE / KPHF_SEGMENT_ENTRY_SIZE];
	static uint8_t bytes[SEGMENT_PAGE_SIZE];
	static KphfSegmentWriter writer;
	SegmentSample *const sample = calloc(1, sizeof(SegmentSample));
	KphfPageBuilder builder = {.size = SEGMENT_PAGE_SIZE, .entries = entries, .bytes = bytes};

	if (sample == NULL)
		abort();
	sample->space = writer.space =
		seed % 5 == 0 ? kphf_row_space(UINT32_MAX, 2048) : kphf_row_space(6000, 30 + seed % 200);
	make_entries(sample, seed);
	for (uint32_t most = KPHF_SEGMENT_ROWS; most > 0 && sample->count < SEGMENT_PAGE_ROWS;)
	{
		const uint64_t *const keys = sample->keys + sample->count;
		const uint64_t *const codes = sample->codes + sample->count;
		const uint32_t length =
			kphf_min(most, kphf_segment_length(keys, codes, SEGMENT_PAGE_ROWS - sample->count));

		kphf_segment_write(&writer, keys, codes, length);
		if (writer.size > kphf_page_room(&builder, length))
			most = length / 2;
		else
		{
			kphf_page_add(&builder, keys[0], sample->count > 0 && keys[-1] == keys[0], length,
						  writer.bytes, writer.size);
			sample->count += length;
		}
	}
	kphf_page_finish(&builder, sample->bytes);
	return sample;
}
