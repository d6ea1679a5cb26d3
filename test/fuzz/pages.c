/*
 * libFuzzer target: damage to a packed bin page, and any bytes as a chunk or as cuts.
 *
 * The input picks one of some sound pages and lists changes to it, so that every
 * mutation reaches deep into a decoder.  Whatever rows come out must be possible ones.
 */
#include <stdlib.h>

#include "core/rows/cuts.h"
#include "core/split/kernel.h"
#include "unit/pages.h"

#define PAGES 48

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void
do_nothing(void)
{
}

static void
require(bool condition)
{
	if (!condition)
		abort();
}

static void
check_entries(KphfBatch *batch, const KphfRowSpace *space, uint64_t bits)
{
	for (const KphfEntry *entry = batch->entries; batch->count > 0; batch->count--, entry++)
		require((uint16_t) entry->row - 1U < space->offsets &&
				kphf_code_of_row(space, entry->row) <= space->codes &&
				entry->mark.position + entry->mark.width <= bits);
}

/* Each change is a place and a byte.  Most places are in the header, which steers the rest. */
static void
read_page(const SamplePage *page, const uint8_t *changes, size_t size, KphfBatch *batch)
{
	uint8_t bytes[sizeof(page->bytes)];
	const KphfBin bin = {&page->format, memcpy(bytes, page->bytes, sizeof(bytes)), 0};
	uint64_t list;

	for (size_t at = 0; at + 3 <= size; at += 3)
	{
		const uint32_t place = changes[at] | changes[at + 1] << 8;

		bytes[place % 2 ? page->format.start + place / 2 % 32 : place / 2 % SAMPLE_PAGE_SIZE] ^=
			changes[at + 2];
	}
	for (uint32_t i = 0; i < 16; i++)
		kphf_bin_probe(page->codec, &bin,
					   page->keys[kphf_mix(size + i) % page->count].hash + i / 15, batch, &list);
	if (size % 8 == 0)
		kphf_bin_sweep(page->codec, &bin, batch);
	check_entries(batch, &page->format.space, 8 * (uint64_t) SAMPLE_PAGE_SIZE);
}

static void
read_bytes(const KphfRowSpace *space, const uint8_t *input, size_t size, KphfBatch *batch)
{
	uint8_t *const bytes = calloc(size + KPHF_SLACK, 1);
	KphfReader reader = {memcpy(bytes, input, size), bytes + size, true};
	KphfRowList list;
	KphfCuts cuts;

	kphf_cuts_read(&reader, 1 + size % 9, &cuts);
	require(!reader.ok || kphf_cuts_bin(&cuts, kphf_mix(size)) < cuts.bins);
	kphf_set_bits(bytes, 0, 8 * KPHF_CHUNK_HEADER, 2 * size);
	if (size > KPHF_CHUNK_HEADER && size < KPHF_LIST_BYTES && kphf_chunk_read(bytes, space, &list))
		kphf_list_deliver(&list, 0, list.count, bytes, space, (KphfDeathMark){0, list.live_at, 1},
						  batch);
	check_entries(batch, space, 8 * size);
	free(bytes);
}

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	static const KphfEnv env = {malloc, free, do_nothing, &kphf_plain_kernel};
	static SamplePage *pages[PAGES];
	static KphfBatch batch = {.resize = realloc};

	if (size == 0)
		return 0;

	SamplePage **const page = &pages[bytes[0] % PAGES];

	if (*page == NULL)
		*page = make_page(&env, bytes[0] % PAGES);
	require(*page != NULL);
	read_page(*page, bytes + 1, size - 1, &batch);
	read_bytes(&(*page)->format.space, bytes + 1, size - 1, &batch);
	return 0;
}
