/*
 * The codes of a monotone index: what is written is found and read back, in every form.
 */
#include "core/digest.h"
#include "core/monotone/first_keys.h"
#include "unit/harness.h"
#include "unit/segment_pages.h"

/* The forms that the samples have taken, as sets */
typedef struct Seen
{
	uint32_t key_forms;
	uint32_t row_forms;
	uint32_t selector_widths;
	uint32_t kinds_of_marks;
} Seen;

static bool
has_bits(const uint8_t *bits, uint64_t at, const char *expected)
{
	for (; *expected != '\0'; expected++)
		if (*expected != ' ' && kphf_get_bit(bits, at++) != (*expected == '1'))
			return false;
	return true;
}

/* Those of ascending.h and interleaved_runs.h */
static void
test_examples(void)
{
	const KphfRowSpace space = kphf_row_space(3, 80);
	uint8_t bits[2][32] = {{0}};
	KphfBitsOut out = {bits[0], 0};

	kphf_ascending_write(&out, (const uint64_t[]){100, 110, 130, 140, 170}, 5);
	CHECK(out.at == 26 && has_bits(bits[0], 0, "00110 010  011 1  000000  11011001"));
	out = (KphfBitsOut){bits[1], 0};
	kphf_write_runs(&out, &space, (const KphfCodeRun[]){{1, 70}, {81, 72}, {161, 69}}, 3,
					(KphfRunPlan){0, 70, 0});
	CHECK(out.at == 28 && has_bits(bits[1], 3 + kphf_gamma_bits(70), "0 1  0 00110  0 010"));
	done("the examples in the headers have the bits that they show", "");
}

static void
check_find(const KphfSegment *segment, const uint64_t *keys, uint64_t key)
{
	const KphfRankRange found = kphf_segment_find(segment, key);
	uint32_t first = 0;
	uint32_t end = 0;

	for (uint32_t i = 0; i < segment->rows; i++)
	{
		first += keys[i] < key;
		end += keys[i] <= key;
	}
	CHECK(found.first == first && found.end == end);
}

static void
check_ranks(const KphfSegment *segment, const uint64_t *keys, const uint64_t *codes,
			KphfRankRange ranks)
{
	uint64_t read_keys[KPHF_SEGMENT_ROWS];
	KphfRow rows[KPHF_SEGMENT_ROWS];
	bool same = kphf_segment_rows(segment, ranks, rows);

	kphf_segment_keys(segment, ranks, read_keys);
	for (uint32_t rank = ranks.first; rank < ranks.end && same; rank++)
		same = read_keys[rank - ranks.first] == keys[rank] &&
			   rows[rank - ranks.first] == kphf_row_of_code(segment->space, codes[rank]);
	CHECK(same);
}

static void
check_segment(const KphfSegment *segment, const uint64_t *keys, const uint64_t *codes, Seen *seen)
{
	KphfBitsIn in = segment->in;

	seen->key_forms |= 1U << (segment->keys.high == segment->keys.end ? 0
							  : segment->keys.low_width == 0		  ? 1
																	  : 2);
	seen->row_forms |= 1U << segment->form;
	seen->selector_widths |= segment->form == KPHF_ROWS_RUNS ? 1U << kphf_take(&in, 3) : 0;
	check_ranks(segment, keys, codes, (KphfRankRange){0, segment->rows});
	check_find(segment, keys, 0);
	check_find(segment, keys, UINT64_MAX);
	for (uint32_t i = 0; i < 12; i++)
	{
		const uint32_t rank = i < 2 ? i * (segment->rows - 1) : next_random() % segment->rows;
		const uint32_t end = kphf_min(rank + 1 + next_random() % 150, segment->rows);

		check_ranks(segment, keys, codes, (KphfRankRange){rank, end});
		for (uint64_t key = keys[rank] - 1; key != keys[rank] + 2; key++)
			check_find(segment, keys, key);
	}
}

static void
test_pages(void)
{
	Seen seen = {0};
	uint64_t digest = 0;

	for (uint32_t seed = 0; seed < 3 * SEGMENT_PAGE_SHAPES; seed++)
	{
		SegmentSample *const sample = make_segment_page(seed);
		KphfSegmentPage page;
		KphfSegment segment;
		uint32_t rank = 0;

		snprintf(doing, sizeof(doing), "seed %u", seed);
		CHECK(kphf_page_open(&page, sample->bytes, SEGMENT_PAGE_SIZE) &&
			  page.rows == sample->count);
		seen.kinds_of_marks |= 1U << (page.mark_pages > 0);
		for (uint32_t i = 0;
			 i < page.segments && CHECK(kphf_page_segment(&page, &sample->space, i, &segment)); i++)
		{
			check_segment(&segment, sample->keys + rank, sample->codes + rank, &seen);
			rank += segment.rows;
		}
		CHECK(rank == sample->count);
		digest = kphf_digest64(sample->bytes, SEGMENT_PAGE_SIZE, digest);
		free(sample);
	}
	done("segments give back their keys and rows", "");
	CHECK(seen.key_forms == 7 && seen.row_forms == 15 && seen.selector_widths == 31 &&
		  seen.kinds_of_marks == 3);
	done("and took every form on the way", "");
	snprintf(doing, sizeof(doing), "digest %llx", (unsigned long long) digest);
	CHECK(digest == UINT64_C(0x4d2c5e533a5e597f));
	done("this platform writes the same pages of segments as the others", "");
}

/* The widest keys and rows that there are still fit the writer */
static void
test_largest_segment(void)
{
	static uint64_t keys[KPHF_SEGMENT_ROWS];
	static uint64_t codes[KPHF_SEGMENT_ROWS];
	static KphfSegmentWriter writer;
	KphfSegment segment;

	writer.space = kphf_row_space(UINT32_MAX, UINT16_MAX);
	for (uint32_t count = 2; count <= KPHF_SEGMENT_ROWS; count *= 4)
	{
		for (uint32_t i = 0; i < count; i++)
		{
			keys[i] = i == count - 1 ? UINT64_MAX : i - (i == 5);
			codes[i] = 1 + next_random() % writer.space.codes;
		}
		kphf_segment_write(&writer, keys, codes, count);
		if (CHECK(writer.size + KPHF_SLACK <= KPHF_SEGMENT_BYTES &&
				  kphf_segment_open(&segment, &writer.space, writer.bytes, writer.size, 0, count)))
			check_segment(&segment, keys, codes, &(Seen){0});
	}
	done("a segment may span all keys and all rows", "");
}

static void
test_first_keys(void)
{
	for (uint32_t width = 0; width <= 64; width++)
	{
		const uint64_t span = width == 64 ? UINT64_MAX : kphf_mask(width);
		const uint64_t least = UINT64_MAX - span;
		const KphfBinStart starts[] = {
			{least, false}, {least + span / 3, true}, {UINT64_MAX, width % 2}};
		KphfWriter writer = {&env, {0}};
		KphfFirstKeys directory;

		kphf_first_keys_write(&writer, starts, LENGTH(starts), UINT64_MAX);

		KphfReader reader = kphf_read_back(&writer, 0);

		kphf_first_keys_read(&reader, LENGTH(starts), &directory);
		CHECK(reader.ok && reader.at == reader.end && directory.greatest == UINT64_MAX);
		for (uint32_t bin = 0; bin < LENGTH(starts); bin++)
			CHECK(kphf_bin_start(&directory, bin).key == starts[bin].key &&
				  kphf_bin_start(&directory, bin).continues == starts[bin].continues);
		kphf_list_free(&env, &writer.bytes);
	}
	done("the directory keeps first keys of any width", "");
}

void
test_segments(void)
{
	test_examples();
	test_pages();
	test_largest_segment();
	test_first_keys();
}
