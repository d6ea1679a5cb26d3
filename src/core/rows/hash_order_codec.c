/*
 * The codec of a bin page for a table that is sorted by hash: PaCHash, with table pages as its
 * blocks.  It follows the table of posting lists that bin_codec.h describes.
 *
 *   rows, entries, buckets, runs, typical run length: W each | base:64 | step:64
 *   | high | low | ends | live bits | runs
 *
 * Each hash is scaled down to an entry, (hash - base) / step.  An entry's lowest fingerprint_bits
 * are its fingerprint, and the rest is its bucket.  The sorted entries are Elias-Fano coded: "high"
 * has a one for each entry and a zero after each bucket, and "low" has the fingerprints.  An
 * entry's rank is the number of its row within the page, and the runs (runs.h) turn that into the
 * row's code.
 *
 * A key with several rows repeats its entry.  If it makes the page shorter, every key has one entry
 * instead, and the bitmap "ends" has a one at each key's last row.
 *
 * Say that the hashes 1000, 1030 and 1099 have the codes {1}, {2, 3} and {4}, with fingerprints of
 * 2 bits and a typical run length of 3.  The header is 4, 4, 5, 1, 3, 1000, 5, and the entries are
 * 0, 6, 6 and 19.  With each field's lowest bit first, the rest is:
 *
 *   high              low           live   runs
 *   10 110 0 0 10     00 01 01 11   1111   10 011 011
 */
#include "core/rows/bin_codec.h"

/* Stored.  A lookup counts half this many marks on average, and a sample takes two bytes. */
#define MARKS_PER_SAMPLE 512

/* The fields of W bits in the header */
#define HEADER_COUNTS 5

/*
 * A bitmap in which the n-th mark can be found.  The marks are the zeros of "high" and the ones of
 * "ends"; they have nothing to do with dead rows.  Before the bitmap lie samples: the position
 * after every MARKS_PER_SAMPLE marks.
 */
typedef struct Marks
{
	uint64_t samples_at;
	uint64_t at;
	uint64_t length;
	KphfBitValue mark;
} Marks;

/* An opened page.  Positions are in bits. */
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

/* The size of a bitmap with its samples */
KPHF_INLINE uint64_t
marks_bits(const KphfBinFormat *format, uint64_t length, uint64_t marks)
{
	return marks / MARKS_PER_SAMPLE * kphf_count_width(format) + length;
}

/* About one bucket for each key, but at least two, so that the step cannot overflow 64 bits */
KPHF_INLINE uint32_t
bucket_count(uint32_t keys)
{
	return 2 + keys;
}

/* The size of "high", "low" and "ends" together */
KPHF_INLINE uint64_t
entry_bits(const KphfBinFormat *format, const KphfBinTally *tally, uint32_t entries)
{
	const uint32_t buckets = bucket_count(tally->keys);

	return marks_bits(format, entries + buckets, buckets) +
		   (uint64_t) entries * format->fingerprint_bits +
		   (entries < tally->rows ? marks_bits(format, tally->rows, entries) : 0);
}

/* One entry for each row or one for each key, whichever is shorter */
KPHF_INLINE uint32_t
entry_count(const KphfBinFormat *format, const KphfBinTally *tally)
{
	return tally->keys < tally->rows &&
				   entry_bits(format, tally, tally->keys) < entry_bits(format, tally, tally->rows)
			   ? tally->keys
			   : tally->rows;
}

/* Adds a key's rows to the runs, and returns their number */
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

/* Skips a bitmap and its samples, and returns where they are */
KPHF_INLINE Marks
pass_marks(const KphfBinFormat *format, KphfBitsIn *in, uint64_t length, uint64_t marks,
		   KphfBitValue mark)
{
	const uint64_t samples_at = kphf_pass(in, marks_bits(format, 0, marks));

	return (Marks){samples_at, kphf_pass(in, length), length, mark};
}

/*
 * Reads the header and locates the parts.  write_page calls this too, on the header just written.
 */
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

/*
 * Returns the position in the bitmap just after count marks.  count is at most the number of marks
 * that the header implies.  If damage has removed marks, the result may exceed the bitmap's length.
 */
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

		KPHF_ASSERT(i == 0 || keys[i].hash >= keys[i - 1].hash);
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
	KPHF_ASSERT(coder.out.at <= 8 * (uint64_t) format->size);
	out->at = coder.out.at;
	return true;
}

/* Adds the rows numbered from first to just before end.  Returns false if the page is damaged. */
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

/*
 * Sorts a probe's rows into table order.  They may belong to several keys with the same entry,
 * which are nearly always in order already, so an insertion sort suits them.
 */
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
 * Hashes are spread evenly, so a bucket's number predicts where a lookup will read each part.
 * Prefetching those places overlaps the cache misses.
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

/* Adds the rows of all entries that equal the hash's.  Returns false if the page is damaged. */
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
