/*
 * A bin page for a table in hash order: PaCHash, with table pages as its blocks.
 *
 *   header | high parts | low parts | ends | live bits | runs
 *
 * The page's range of hashes is scaled to buckets and fingerprints, and these
 * numbers, the entries, are Elias-Fano coded.  An entry's rank is the number of its
 * row, and the runs turn that into a code.  A key with several rows repeats its entry.
 * Where that would take more room, a key has one entry, and ends marks its last row.
 */
#include "core/rows/bin_codec.h"

/* Stored.  A lookup counts through half as many bits, and a sample takes two bytes. */
#define MARKS_PER_SAMPLE 512

/* Counts in the header, which also has the lowest hash and the step between entries */
#define HEADER_COUNTS 5

/* Samples of the position after every so many marks, then the bits */
typedef struct Marks
{
	uint64_t samples_at;
	uint64_t at;
	uint64_t length;
	KphfBitValue mark;
} Marks;

typedef struct Page
{
	uint32_t rows;
	uint32_t entries;
	uint32_t buckets;
	uint32_t runs;
	uint64_t base;
	uint64_t step;
	KphfRunFormat run_format;
	Marks high; /* a one for each entry, and a zero after each bucket */
	uint64_t low_at;
	Marks ends; /* only if there are fewer entries than rows */
	uint64_t live_at;
	KphfBitsIn runs_in;
} Page;

KPHF_INLINE KphfRunFormat
run_format(const KphfBinFormat *format)
{
	return (KphfRunFormat){&format->space, format->run_length, kphf_count_width(format)};
}

KPHF_INLINE uint64_t
marks_bits(const KphfBinFormat *format, uint64_t length, uint64_t marks)
{
	return marks / MARKS_PER_SAMPLE * kphf_count_width(format) + length;
}

/* At least two, so that the step fits a word */
KPHF_INLINE uint32_t
bucket_count(uint32_t keys)
{
	return 2 + keys;
}

KPHF_INLINE uint64_t
entry_bits(const KphfBinFormat *format, const KphfBinTally *tally, uint32_t entries)
{
	const uint32_t buckets = bucket_count(tally->keys);

	return marks_bits(format, entries + buckets, buckets) +
		   (uint64_t) entries * format->fingerprint_bits +
		   (entries < tally->rows ? marks_bits(format, tally->rows, entries) : 0);
}

KPHF_INLINE uint32_t
entry_count(const KphfBinFormat *format, const KphfBinTally *tally)
{
	return tally->keys < tally->rows &&
				   entry_bits(format, tally, tally->keys) < entry_bits(format, tally, tally->rows)
			   ? tally->keys
			   : tally->rows;
}

/* Returns the number of the key's rows */
KPHF_INLINE uint32_t
add_rows(const KphfBinFormat *format, KphfRunCoder *coder, const KphfBinKey *key)
{
	const KphfRunFormat runs = run_format(format);
	KphfBitsIn in = {key->tail, 0, key->tail_bits, true};
	KphfRowList list;

	kphf_runs_add(&runs, coder, key->code);
	if (key->tail_bits == 0 || !kphf_tail_read(&in, &format->space, NULL, key->code, &list))
		return 1;
	for (uint32_t i = 1; i < list.count; i++)
		kphf_runs_add(&runs, coder, list.codes[i]);
	return list.count;
}

static void
tally_key(const KphfBinFormat *format, KphfBinTally *tally, const KphfBinKey *key)
{
	tally->keys++;
	tally->rows += add_rows(format, &tally->runs, key);
}

static bool
fits(const KphfBinFormat *format, const KphfBinTally *tally, uint64_t bits)
{
	const KphfRunFormat runs = run_format(format);

	return HEADER_COUNTS * kphf_count_width(format) + 2 * 64 +
			   entry_bits(format, tally, entry_count(format, tally)) + tally->rows +
			   kphf_runs_bits(&runs, &tally->runs) <=
		   bits;
}

static uint64_t
function_bits(const KphfBinFormat *format, const KphfBinTally *tally)
{
	const uint32_t entries = entry_count(format, tally);

	return entry_bits(format, tally, entries) - (uint64_t) entries * format->fingerprint_bits;
}

KPHF_INLINE Marks
pass_marks(const KphfBinFormat *format, KphfBitsIn *in, uint64_t length, uint64_t marks,
		   KphfBitValue mark)
{
	const uint64_t samples_at = kphf_pass(in, marks_bits(format, 0, marks));

	return (Marks){samples_at, kphf_pass(in, length), length, mark};
}

/* The writer uses this too, to learn where everything goes */
KPHF_INLINE bool
open_page(const KphfBinFormat *format, KphfBitsIn in, Page *page)
{
	const uint32_t width = kphf_count_width(format);

	page->rows = kphf_take(&in, width);
	page->entries = kphf_take(&in, width);
	page->buckets = kphf_take(&in, width);
	page->runs = kphf_take(&in, width);
	page->run_format = (KphfRunFormat){&format->space, kphf_take(&in, width), width};
	page->base = kphf_take_wide(&in);
	page->step = kphf_take_wide(&in);
	page->high = pass_marks(format, &in, (uint64_t) page->entries + page->buckets, page->buckets,
							KPHF_MARK_ZEROS);
	page->low_at = kphf_pass(&in, (uint64_t) page->entries * format->fingerprint_bits);
	page->ends = page->entries < page->rows
					 ? pass_marks(format, &in, page->rows, page->entries, KPHF_MARK_ONES)
					 : (Marks){0};
	page->live_at = kphf_pass(&in, page->rows);
	page->runs_in = in;
	return in.ok && page->entries <= page->rows && page->step > 0;
}

/* The position after so many marks, which are at most all; above the length if they are missing */
KPHF_INLINE uint64_t
after_marks(const KphfBinFormat *format, const uint8_t *bits, const Marks *marks, uint64_t count)
{
	const uint32_t width = kphf_count_width(format);
	const uint64_t sample = count / MARKS_PER_SAMPLE;
	const uint64_t start =
		sample == 0 ? 0 : kphf_get_bits(bits, marks->samples_at + (sample - 1) * width, width);

	if (count % MARKS_PER_SAMPLE == 0)
		return start;
	return kphf_skip_marks(bits, marks->at + marks->length, marks->at + start,
						   count % MARKS_PER_SAMPLE - 1, marks->mark) +
		   1 - marks->at;
}

static void
write_samples(const KphfBinFormat *format, uint8_t *bits, const Marks *marks)
{
	KphfBitsOut samples = {bits, marks->samples_at};

	for (uint64_t at = marks->at; samples.at < marks->at;)
	{
		at = kphf_skip_marks(bits, marks->at + marks->length, at, MARKS_PER_SAMPLE - 1,
							 marks->mark) +
			 1;
		kphf_put(&samples, kphf_count_width(format), at - marks->at);
	}
}

static void
write_header(const KphfBinFormat *format, const KphfBinKey *keys, uint32_t count, KphfBitsOut out)
{
	const KphfRunFormat runs = run_format(format);
	const uint32_t width = kphf_count_width(format);
	const uint32_t buckets = bucket_count(count);
	const uint64_t base = count > 0 ? keys[0].hash : 0;
	const uint64_t span = count > 0 ? keys[count - 1].hash - base : 0;
	KphfBinTally tally = {0};

	for (uint32_t i = 0; i < count; i++)
		tally_key(format, &tally, &keys[i]);
	kphf_runs_close(&runs, &tally.runs);
	kphf_put(&out, width, tally.rows);
	kphf_put(&out, width, entry_count(format, &tally));
	kphf_put(&out, width, buckets);
	kphf_put(&out, width, tally.runs.runs);
	kphf_put(&out, width, runs.typical_length);
	kphf_put_wide(&out, 64, base);
	kphf_put_wide(&out, 64, span / ((uint64_t) buckets << format->fingerprint_bits) + 1);
}

static bool
write_page(const KphfBinFormat *format, const KphfBinKey *keys, uint32_t count,
		   KphfSlotter *slotter, KphfBitsOut *out)
{
	uint8_t *const bits = out->bits;
	Page page;

	(void) slotter;
	write_header(format, keys, count, *out);
	if (!open_page(format, (KphfBitsIn){bits, out->at, 8 * (uint64_t) format->size, true}, &page))
		return false;

	const uint64_t runs_at = page.runs_in.at + kphf_run_sample_bits(&page.run_format, page.runs);
	KphfRunCoder coder = {
		.out = {bits, runs_at}, .samples = {bits, page.runs_in.at}, .start = runs_at};
	KphfBitsOut low = {bits, page.low_at};

	for (uint32_t i = 0, entry = 0, row = 0; i < count; i++)
	{
		const uint64_t number = (keys[i].hash - page.base) / page.step;

		row += add_rows(format, &coder, &keys[i]);
		if (page.entries < page.rows)
			kphf_set_bit(bits, page.ends.at + row - 1);
		for (; entry < (page.entries < page.rows ? i + 1 : row); entry++)
		{
			kphf_set_bit(bits, page.high.at + entry + (number >> format->fingerprint_bits));
			kphf_put(&low, format->fingerprint_bits, number);
		}
	}
	kphf_runs_close(&page.run_format, &coder);
	write_samples(format, bits, &page.high);
	write_samples(format, bits, &page.ends);
	kphf_put_ones(&(KphfBitsOut){bits, page.live_at}, page.rows);
	out->at = coder.out.at;
	return true;
}

static bool
read_rows(const KphfBin *bin, const Page *page, uint64_t first, uint64_t end, KphfBatch *batch)
{
	KphfRunReader runs = kphf_runs_seek(&page->run_format, page->runs_in, page->runs, first);

	for (uint64_t row = first; row < end; row++)
	{
		const uint64_t code = kphf_runs_code(&runs, row);

		if (!runs.in.ok)
			return false;
		if (kphf_get_bit(bin->bytes, page->live_at + row))
			kphf_batch_add(batch, (KphfEntry){kphf_row_of_code(&bin->format->space, code),
											  {bin->block, page->live_at + row, 1}});
		else
			batch->dead++;
	}
	return true;
}

/* The rows of several keys may be mixed where some are out of place */
static void
sort_entries(KphfEntry *entries, uint32_t count)
{
	for (uint32_t i = 1; i < count; i++)
	{
		const KphfEntry entry = entries[i];
		uint32_t at = i;

		for (; at > 0 && entries[at - 1].row > entry.row; at--)
			entries[at] = entries[at - 1];
		entries[at] = entry;
	}
}

/*
 * Hashes are spread evenly, so a lookup reads each part at about its bucket's
 * share of the length
 */
KPHF_INLINE void
prefetch_parts(const KphfBin *bin, const Page *page, uint64_t bucket)
{
	const uint64_t entry = (uint32_t) bucket * (uint64_t) page->entries / page->buckets;
	const uint64_t low = (page->low_at + entry * bin->format->fingerprint_bits) / 8;

	kphf_prefetch_bytes(
		bin->bytes +
			(page->high.at + (bucket + entry) / (2 * MARKS_PER_SAMPLE) * 2 * MARKS_PER_SAMPLE) / 8,
		2 * MARKS_PER_SAMPLE / 8);
	kphf_prefetch_bytes(bin->bytes + low - kphf_min(low, 48), 96);
	__builtin_prefetch(bin->bytes + (page->live_at + entry) / 8);
	__builtin_prefetch(bin->bytes + page->runs_in.at / 8);
}

static bool
probe(const KphfBin *bin, const Page *page, uint64_t hash, KphfBatch *batch)
{
	const KphfBinFormat *const format = bin->format;
	const uint32_t width = format->fingerprint_bits;
	const uint64_t number = (hash - page->base) / page->step;
	const uint64_t bucket = number >> width;

	if (hash < page->base || bucket >= page->buckets)
		return true;
	prefetch_parts(bin, page, bucket);

	uint64_t position = after_marks(format, bin->bytes, &page->high, bucket);
	uint64_t first = position - bucket;
	uint64_t end = first;

	if (first > page->entries)
		return false;
	for (uint64_t entry = first;
		 entry < page->entries && kphf_get_bit(bin->bytes, page->high.at + position++); entry++)
	{
		const uint64_t low = kphf_get_bits(bin->bytes, page->low_at + entry * width, width);

		first += low < (number & kphf_mask(width));
		end += low <= (number & kphf_mask(width));
	}
	if (first == end)
		return true;
	if (page->entries < page->rows)
	{
		first = after_marks(format, bin->bytes, &page->ends, first);
		end = after_marks(format, bin->bytes, &page->ends, end);
	}

	const uint32_t before = batch->count;

	if (first >= end || end > page->rows || !read_rows(bin, page, first, end, batch))
		return false;
	sort_entries(batch->entries + before, batch->count - before);
	return true;
}

static bool
read_page(const KphfBin *bin, KphfBitsIn in, const uint64_t *hash, KphfBatch *batch)
{
	Page page;

	if (!open_page(bin->format, in, &page))
		return false;
	return hash != NULL ? probe(bin, &page, *hash, batch)
						: read_rows(bin, &page, 0, page.rows, batch);
}

const KphfBinCodec kphf_hash_order_codec = {tally_key, fits, function_bits, write_page, read_page};
