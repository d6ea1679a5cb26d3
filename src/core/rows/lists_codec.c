/*
 * The codec of the layout "lists": a bin page for keys that may have duplicates.  It follows the
 * table of posting lists that bin_codec.h describes.
 *
 *   keys:W | tails:W | slots | flags | samples | tails | unused | seeds | salt:8
 *
 * The seeds and the salt give each key a slot (bin.h).  A slot holds a row's code (batch.h) and a
 * fingerprint of the hash.  A key with one row needs no more, so it costs what it does in an index
 * of distinct keys, and its code is zeroed when the row dies.  The slot of a key with several rows
 * has the first code, and the key's tail (list.h) has the others and all the live bits.
 *
 * The flags say which slots have tails.  They are left out if none or all do.  Otherwise they are a
 * list of slot numbers or a bitmap, whichever is shorter.  Tails are in the order of their slots,
 * and the samples are the positions of every 16th but the first.
 *
 * Say that three keys have the codes {1}, {4} and {2, 3}, and get the slots 0, 1 and 2.  Then keys
 * is 3, tails is 1, and the slots hold 1, 4 and 2, each before its fingerprint.  The flags list
 * slot 2 in two bits, 01 with the lowest first.  There is no sample, and the tail is 1 11 10.
 */
#include "core/rows/bin_codec.h"

/* Stored.  A lookup skips half this many tails on average, and a sample takes two bytes. */
#define TAILS_PER_SAMPLE 16

/*
 * An upper bound on a page's seeds: bits for each key, and bits for the root and the biased nodes
 * together.  It saves computing their exact size until the page is nearly full.
 */
#define MOST_SEED_BITS 4
#define MOST_OTHER_SEED_BITS 256

/* An opened page.  Positions are in bits. */
typedef struct Page
{
	const KphfBin *bin;
	uint32_t keys;
	uint32_t tails;
	uint32_t stride; /* bits of a slot */
	uint64_t slots_at;
	uint64_t flags_at;
	uint64_t samples_at;
	KphfBitsIn tails_in;
} Page;

/* Whether the flags are a list of slot numbers, rather than a bitmap */
KPHF_INLINE bool
flags_are_listed(uint32_t keys, uint32_t tails)
{
	return (uint64_t) tails * kphf_bit_width(keys) < keys;
}

KPHF_INLINE uint64_t
flag_bits(uint32_t keys, uint32_t tails)
{
	return tails == keys ? 0 : kphf_min(keys, (uint64_t) tails * kphf_bit_width(keys));
}

KPHF_INLINE uint64_t
sample_bits(const KphfBinFormat *format, uint32_t tails)
{
	return tails == 0 ? 0 : (uint64_t) (tails - 1) / TAILS_PER_SAMPLE * kphf_count_width(format);
}

static void
tally_key(const KphfBinFormat *format, KphfBinTally *tally, const KphfBinKey *key)
{
	(void) format;
	tally->keys++;
	tally->tails += key->tail_bits > 0;
	tally->tail_bits += key->tail_bits;
}

/* The salt and the seeds */
static uint64_t
function_bits(const KphfBinFormat *format, const KphfBinTally *tally)
{
	return 8 + (tally->keys > 0 ? kphf_tree_bits(format->tree, tally->keys) : 0);
}

static bool
fits(const KphfBinFormat *format, const KphfBinTally *tally, uint64_t bits)
{
	const uint64_t used = 2 * (uint64_t) kphf_count_width(format) +
						  (uint64_t) tally->keys * (format->space.bits + format->fingerprint_bits) +
						  flag_bits(tally->keys, tally->tails) + sample_bits(format, tally->tails) +
						  tally->tail_bits;

	return used + (uint64_t) tally->keys * MOST_SEED_BITS + MOST_OTHER_SEED_BITS <= bits ||
		   used + function_bits(format, tally) <= bits;
}

/* Writes the flags, the samples and the tails.  order gives the key in each slot. */
static void
write_tails(const KphfBinFormat *format, const KphfBinKey *keys, const uint16_t *order,
			uint32_t count, uint32_t tails, KphfBitsOut *out)
{
	KphfBitsOut flags = *out;
	KphfBitsOut samples = {out->bits, flags.at + flag_bits(count, tails)};
	const uint64_t start = samples.at + sample_bits(format, tails);

	out->at = start;
	for (uint32_t slot = 0, written = 0; slot < count; slot++)
	{
		const KphfBinKey *const key = &keys[order[slot]];

		if (key->tail_bits == 0)
			continue;
		if (flags_are_listed(count, tails))
			kphf_put(&flags, kphf_bit_width(count), slot);
		else if (tails < count)
			kphf_set_bit(flags.bits, flags.at + slot);
		if (written > 0 && written % TAILS_PER_SAMPLE == 0)
			kphf_put(&samples, kphf_count_width(format), out->at - start);
		kphf_put_copy(out, key->tail, key->tail_bits);
		written++;
	}
}

static bool
write_page(const KphfBinFormat *format, const KphfBinKey *keys, uint32_t count,
		   KphfSlotter *slotter, KphfBitsOut *out)
{
	uint32_t tails = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		slotter->hashes[i] = keys[i].hash;
		tails += keys[i].tail_bits > 0;
	}
	if (!kphf_slotter_run(slotter, count, out->bits, format->size - 1))
		return false;
	kphf_put(out, kphf_count_width(format), count);
	kphf_put(out, kphf_count_width(format), tails);
	for (uint32_t slot = 0; slot < count; slot++)
	{
		kphf_put(out, format->space.bits, keys[slotter->keys[slot]].code);
		kphf_put(out, format->fingerprint_bits, kphf_spare_bits(keys[slotter->keys[slot]].hash));
	}
	write_tails(format, keys, slotter->keys, count, tails, out);
	KPHF_ASSERT(out->at + function_bits(format, &(KphfBinTally){.keys = count}) <=
				8 * (uint64_t) format->size);
	return true;
}

KPHF_INLINE bool
open_page(const KphfBin *bin, KphfBitsIn in, Page *page)
{
	const KphfBinFormat *const format = bin->format;

	page->bin = bin;
	page->keys = kphf_take(&in, kphf_count_width(format));
	page->tails = kphf_take(&in, kphf_count_width(format));
	page->stride = format->space.bits + format->fingerprint_bits;
	page->slots_at = kphf_pass(&in, (uint64_t) page->keys * page->stride);
	page->flags_at = kphf_pass(&in, flag_bits(page->keys, page->tails));
	page->samples_at = kphf_pass(&in, sample_bits(format, page->tails));
	page->tails_in = in;
	return in.ok && page->tails <= page->keys && page->keys <= format->most_keys &&
		   (page->keys == 0 ||
			kphf_tree_bits(format->tree, page->keys) <= 8 * (uint64_t) (format->size - 1));
}

KPHF_INLINE uint64_t
code_in(const Page *page, uint32_t slot)
{
	return kphf_get_bits(page->bin->bytes, page->slots_at + (uint64_t) slot * page->stride,
						 page->bin->format->space.bits);
}

/* The slot of the tail with that number, if the flags are a list */
KPHF_INLINE uint32_t
listed_slot(const Page *page, uint32_t tail)
{
	const uint32_t width = kphf_bit_width(page->keys);

	return kphf_get_bits(page->bin->bytes, page->flags_at + (uint64_t) tail * width, width);
}

/* Returns whether a slot has a tail, and if so sets *tail to the tail's number */
KPHF_INLINE bool
find_tail(const Page *page, uint32_t slot, uint32_t *tail)
{
	const uint8_t *const bytes = page->bin->bytes;

	*tail = page->tails == page->keys ? slot : 0;
	if (page->tails == page->keys || page->tails == 0)
		return page->tails > 0;
	if (flags_are_listed(page->keys, page->tails))
	{
		for (uint32_t count = page->tails; count > 1; count -= count / 2)
			*tail += listed_slot(page, *tail + count / 2) <= slot ? count / 2 : 0;
		return listed_slot(page, *tail) == slot;
	}
	if (!kphf_get_bit(bytes, page->flags_at + slot))
		return false;
	for (uint32_t at = 0; at < slot; at += KPHF_SCAN_BITS)
		*tail += kphf_popcount(
			kphf_get_bits(bytes, page->flags_at + at, kphf_min(KPHF_SCAN_BITS, slot - at)));
	return true;
}

/* Given a slot and its tail, returns the slot of the previous tail, or page->keys if damaged */
KPHF_INLINE uint32_t
previous_slot(const Page *page, uint32_t slot, uint32_t tail)
{
	if (flags_are_listed(page->keys, page->tails))
		return kphf_min(page->keys, listed_slot(page, tail - 1));
	do
		slot--;
	while (slot < page->keys && page->tails < page->keys &&
		   !kphf_get_bit(page->bin->bytes, page->flags_at + slot));
	return kphf_min(page->keys, slot);
}

/*
 * Returns a reader at the slot's tail, by skipping tails from the sample before it.  A tail's size
 * may depend on its first code, so the slots of the skipped tails must be found as well.
 */
static KphfBitsIn
seek_tail(const Page *page, uint32_t slot, uint32_t tail)
{
	const KphfBinFormat *const format = page->bin->format;
	const uint32_t width = kphf_count_width(format);
	const uint32_t sample = tail / TAILS_PER_SAMPLE;
	const uint32_t passed = tail % TAILS_PER_SAMPLE;
	KphfBitsIn in = page->tails_in;
	uint64_t codes[TAILS_PER_SAMPLE];

	in.ok = tail < page->tails;
	if (sample > 0 && in.ok)
		kphf_pass(
			&in, kphf_get_bits(in.bits, page->samples_at + (uint64_t) (sample - 1) * width, width));
	__builtin_prefetch(in.bits + in.at / 8);
	for (uint32_t i = 0; i < passed && in.ok; i++)
	{
		slot = previous_slot(page, slot, tail - i);
		in.ok = slot < page->keys;
		codes[passed - 1 - i] = code_in(page, slot);
	}
	for (uint32_t i = 0; i < passed && in.ok; i++)
		kphf_tail_read(&in, &format->space, NULL, codes[i], NULL);
	return in;
}

/* Reads the row of a slot that has no tail.  Returns false if its code is damaged. */
KPHF_INLINE bool
read_single(const Page *page, uint32_t slot, KphfBatch *batch)
{
	const KphfRowSpace *const space = &page->bin->format->space;
	const KphfDeathMark mark = {page->bin->block, page->slots_at + (uint64_t) slot * page->stride,
								space->bits};
	const uint64_t code = code_in(page, slot);

	if (kphf_is_row_code(space, code))
		kphf_batch_add(batch, (KphfEntry){kphf_row_of_code(space, code), mark});
	batch->dead += code == KPHF_DEAD_CODE;
	return code <= space->codes;
}

/* Reads the rows of the tail at in, unless it belongs to another hash.  False if it is damaged. */
static bool
read_tail(const Page *page, uint32_t slot, KphfBitsIn *in, const uint64_t *hash, KphfBatch *batch)
{
	const KphfRowSpace *const space = &page->bin->format->space;
	KphfRowList list;

	if (kphf_tail_read(in, space, hash, code_in(page, slot), &list))
		kphf_list_deliver(&list, 0, list.count, in->bits, space,
						  (KphfDeathMark){page->bin->block, list.live_at, 1}, batch);
	return in->ok;
}

static bool
read_all(const Page *page, KphfBatch *batch)
{
	KphfBitsIn in = page->tails_in;
	uint32_t tail;

	for (uint32_t slot = 0; slot < page->keys; slot++)
		if (!(find_tail(page, slot, &tail) ? read_tail(page, slot, &in, NULL, batch)
										   : read_single(page, slot, batch)))
			return false;
	return true;
}

static bool
read_page(const KphfBin *bin, KphfBitsIn in, const uint64_t *hash, KphfBatch *batch)
{
	const KphfBinFormat *const format = bin->format;
	uint32_t tail;
	Page page;

	if (!open_page(bin, in, &page))
		return false;
	if (hash == NULL || page.keys == 0)
		return read_all(&page, batch);

	const uint32_t slot =
		kphf_slot_of(format->tree, bin->bytes, format->size - 1, page.keys, *hash);
	const uint64_t fingerprint = kphf_get_bits(
		bin->bytes, page.slots_at + (uint64_t) slot * page.stride + format->space.bits,
		format->fingerprint_bits);

	if (fingerprint != (kphf_spare_bits(*hash) & kphf_mask(format->fingerprint_bits)))
		return true;
	if (!find_tail(&page, slot, &tail))
		return read_single(&page, slot, batch);
	in = seek_tail(&page, slot, tail);
	return read_tail(&page, slot, &in, hash, batch);
}

const KphfBinCodec kphf_lists_codec = {tally_key, fits, function_bits, write_page, read_page};
