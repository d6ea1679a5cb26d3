/*
 * Writes and searches a packed bin page's table of posting lists, and hands all other keys to the
 * page's codec; see bin_codec.h.
 */
#include "core/rows/bin_codec.h"

/* Stored.  An entry of the table is a hash and a posting list's position. */
#define POSITION_BITS 48
#define TABLE_ENTRY_BITS (UINT64_C(64) + POSITION_BITS)

bool
kphf_bin_add(const KphfBinCodec *codec, const KphfBinFormat *format, KphfBinTally *tally,
			 const KphfBinKey *key)
{
	const KphfBinTally before = *tally;
	const uint64_t room = 8 * (uint64_t) (format->size - format->start) - kphf_count_width(format);

	if (key->list != KPHF_NO_LIST)
		tally->posting_lists++;
	else
		codec->tally(format, tally, key);

	const uint64_t table = tally->posting_lists * TABLE_ENTRY_BITS;

	if (table <= room && tally->keys + tally->posting_lists <= format->most_keys &&
		codec->fits(format, tally, room - table))
		return true;
	*tally = before;
	return false;
}

bool
kphf_bin_write(const KphfBinCodec *codec, const KphfBinFormat *format, KphfBinKey *keys,
			   uint32_t count, KphfSlotter *slotter, uint8_t *bytes)
{
	const uint64_t start = 8 * (uint64_t) format->start;
	KphfBitsOut out = {bytes, start + kphf_count_width(format)};
	uint32_t kept = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		KPHF_ASSERT(keys[i].list == KPHF_NO_LIST || keys[i].list >> POSITION_BITS == 0);
		if (keys[i].list == KPHF_NO_LIST)
			keys[kept++] = keys[i];
		else
		{
			kphf_put_wide(&out, 64, keys[i].hash);
			kphf_put(&out, POSITION_BITS, keys[i].list);
		}
	}
	kphf_set_bits(bytes, start, kphf_count_width(format), count - kept);
	return codec->write(format, keys, kept, slotter, &out);
}

/* Returns the number of posting lists, sets *table to where they start, and leaves in after them */
KPHF_INLINE uint64_t
open_bin(const KphfBin *bin, KphfBitsIn *in, uint64_t *table)
{
	*in = (KphfBitsIn){bin->bytes, 8 * (uint64_t) bin->format->start,
					   8 * (uint64_t) bin->format->size, true};

	const uint64_t count = kphf_take(in, kphf_count_width(bin->format));

	*table = kphf_pass(in, count * TABLE_ENTRY_BITS);
	return in->ok ? count : 0;
}

bool
kphf_bin_probe(const KphfBinCodec *codec, const KphfBin *bin, uint64_t hash, KphfBatch *batch,
			   uint64_t *list)
{
	KphfBitsIn in;
	uint64_t table;

	for (uint64_t first = 0, end = open_bin(bin, &in, &table); first < end;)
	{
		const uint64_t middle = (first + end) / 2;
		const uint64_t stored = kphf_get_wide(bin->bytes, table + middle * TABLE_ENTRY_BITS, 64);

		if (stored == hash)
		{
			*list =
				kphf_get_bits(bin->bytes, table + middle * TABLE_ENTRY_BITS + 64, POSITION_BITS);
			return true;
		}
		if (stored < hash)
			first = middle + 1;
		else
			end = middle;
	}
	*list = KPHF_NO_LIST;
	return in.ok && codec->read(bin, in, &hash, batch);
}

bool
kphf_bin_sweep(const KphfBinCodec *codec, const KphfBin *bin, KphfBatch *batch)
{
	KphfBitsIn in;
	uint64_t table;

	for (uint64_t left = open_bin(bin, &in, &table); left > 0; left--, table += TABLE_ENTRY_BITS)
		batch->lists += kphf_list_digest(kphf_get_bits(bin->bytes, table + 64, POSITION_BITS));
	return in.ok && codec->read(bin, in, NULL, batch);
}
