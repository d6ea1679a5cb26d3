/*
 * Lists, cuts and the packed bin pages give back the rows that they were given.
 */
#include "core/rows/cuts.h"
#include "core/sort.h"
#include "unit/harness.h"
#include "unit/pages.h"

static void
test_lists(void)
{
	KphfRowList list;
	KphfRowList read;
	uint32_t mistaken = 0;

	for (uint32_t round = 0; round < 20000; round++)
	{
		const KphfRowSpace space =
			kphf_row_space(UINT32_MAX >> next_random() % 22, 1 + next_random() % 2048);
		uint8_t bytes[KPHF_LIST_BYTES] = {0};
		KphfBitsOut out = {bytes, round % 8};

		random_list(&space, 1 + next_random() % (round % 2 ? KPHF_LIST_ROWS : 6),
					1 + next_random() % space.codes, next_random(), &list);
		snprintf(doing, sizeof(doing), "list %u, of %u rows", round, list.count);
		CHECK(kphf_chunk_write(bytes, &space, &list, round % 2) == kphf_chunk_size(bytes));
		CHECK(kphf_chunk_size(bytes) <= KPHF_LIST_BYTES - KPHF_SLACK &&
			  kphf_chunk_is_last(bytes) == round % 2);
		CHECK(kphf_chunk_read(bytes, &space, &read) && read.count == list.count &&
			  memcmp(read.codes, list.codes, list.count * sizeof(uint64_t)) == 0);
		if (list.count == 1)
			continue;

		memset(bytes, 0, sizeof(bytes));
		kphf_tail_write(&out, &space, round, &list);

		KphfBitsIn skipping = {bytes, round % 8, out.at, true};
		KphfBitsIn in = skipping;

		CHECK(kphf_tail_read(&skipping, &space, NULL, list.codes[0], NULL) &&
			  skipping.at == out.at);
		CHECK(kphf_tail_read(&in, &space, &(uint64_t){round}, list.codes[0], &read) &&
			  in.at == out.at &&
			  memcmp(read.codes, list.codes, list.count * sizeof(uint64_t)) == 0);

		/* A long tail holds 16 more bits of its hash */
		in.at = round % 8;
		if (list.count >= 16)
			mistaken +=
				kphf_tail_read(&in, &space, &(uint64_t){round + 1}, list.codes[0], &read) || !in.ok;
	}
	CHECK(mistaken <= 2);
	done("lists of rows, in every form and width", "");
}

static void
test_cuts(void)
{
	uint64_t cuts[300];
	uint64_t scratch[LENGTH(cuts)];

	for (uint32_t round = 0; round < 2000; round++)
	{
		const uint32_t wanted = 1 + next_random() % LENGTH(cuts);
		const uint64_t crowd = round % 3 == 0 ? next_random() : 0;
		KphfWriter writer = {.env = &env};
		KphfCuts stored;
		uint32_t bins = 1;

		/* Even, crowded at one place, or with any number of trailing zeros */
		for (uint32_t i = 0; i < wanted; i++)
			cuts[i] =
				i == 0 ? 0 : crowd + (next_random() >> (crowd ? round % 64 : 0) << round % 50);
		kphf_sort_words(&env, cuts, scratch, wanted);
		for (uint32_t i = 1; i < wanted; i++)
			if (cuts[i] != cuts[bins - 1])
				cuts[bins++] = cuts[i];
		kphf_cuts_write(&writer, cuts, bins);

		KphfReader reader = kphf_read_back(&writer, 0);

		kphf_cuts_read(&reader, bins, &stored);
		CHECK(reader.ok && reader.at == reader.end);
		for (uint32_t bin = 0; bin < bins; bin++)
			CHECK(kphf_cuts_bin(&stored, cuts[bin]) == bin &&
				  kphf_cuts_bin(&stored, cuts[bin] - 1) == (bin + bins - 1) % bins);
		kphf_list_free(&env, &writer.bytes);
	}
	done("cuts find the bin of a hash", "");
}

static bool
has_rows(const KphfBatch *batch, const KphfRowSpace *space, const KphfRowList *list)
{
	uint32_t found = 0;

	for (uint32_t i = 0; i < batch->count; i++)
	{
		CHECK(i == 0 || batch->entries[i - 1].row <= batch->entries[i].row);
		found += found < list->count &&
				 batch->entries[i].row == kphf_row_of_code(space, list->codes[found]);
	}
	return found == list->count;
}

static void
check_page(SamplePage *page)
{
	const KphfBin bin = {&page->format, page->bytes, 7};
	KphfBatch batch = {.resize = realloc};
	uint64_t rows = 0;
	uint64_t lists = 0;
	uint64_t list;

	for (const KphfBinKey *key = page->keys; key < page->keys + page->count; key++, batch.count = 0)
	{
		KphfRowList expected = {1, 0, {key->code}};

		CHECK(kphf_bin_probe(page->codec, &bin, key->hash, &batch, &list) && list == key->list);
		if (key->list != KPHF_NO_LIST)
		{
			lists += kphf_list_digest(list);
			continue;
		}
		if (key->tail_bits > 0)
			kphf_tail_read(&(KphfBitsIn){key->tail, 0, key->tail_bits, true}, &page->format.space,
						   NULL, key->code, &expected);
		CHECK(has_rows(&batch, &page->format.space, &expected));
		CHECK(page->format.fingerprint_bits < 30 || batch.count == expected.count);
		rows += expected.count;
	}
	CHECK(kphf_bin_sweep(page->codec, &bin, &batch) && batch.count == rows && batch.lists == lists);

	/* Each mark stands for one row, and for nothing else */
	for (uint32_t i = 0; i < batch.count; i += 2)
		kphf_set_bits(page->bytes, batch.entries[i].mark.position, batch.entries[i].mark.width, 0);

	KphfBatch after = {.resize = realloc};

	CHECK(kphf_bin_sweep(page->codec, &bin, &after) && after.count == rows / 2 &&
		  after.dead == rows - rows / 2);
	for (uint32_t i = 0; i < after.count; i++)
		CHECK(after.entries[i].row == batch.entries[2 * i + 1].row &&
			  after.entries[i].mark.block == 7);
	free(after.entries);
	free(batch.entries);
}

void
test_rows(void)
{
	test_lists();
	test_cuts();
	for (uint32_t seed = 0; seed < 400; seed++)
	{
		SamplePage *const page = make_page(&env, seed);

		snprintf(doing, sizeof(doing), "page %u", seed);
		if (CHECK(page != NULL && page->count > 0))
			check_page(page);
		free(page);
	}
	done("packed bin pages: probe, sweep and mark dead", "");
}
