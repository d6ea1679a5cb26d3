/*
 * The Bloom filter at the start of a bin page's content.  It holds those hashes of the bin that
 * have rows in the overflow tree, so that other lookups need not go there.
 *
 * A hash sets three bits.  Each is chosen by 20 bits of kphf_spare_bits, read as a fraction of the
 * filter's length.  For example, hash 1 has the spare bits 0xDA26E52FA3730902:
 *
 *   probe  spare bits  fraction  bit of 128 bytes  bit of 112 bytes
 *   0      22 to 41    0x4BE8D   303               265
 *   1      32 to 51    0x6E52F   441               386
 *   2      42 to 61    0x689B9   418               366
 */
#ifndef KPHF_INDEX_HASH_FILTER_H
#define KPHF_INDEX_HASH_FILTER_H

#include "core/rows/bin.h"
#include "index/storage/layout.h"

/*
 * Stored.  With 1% of a page's keys in overflow, 1 other lookup in 6,000 is a false positive.  The
 * size, in bytes, is that of the slots layout; packed.c has a shorter one.
 */
#define KPHF_FILTER_SIZE 128
#define KPHF_FILTER_PROBES 3

/*
 * Stored.  The top ten bits of a fraction are the probe's own, and alone choose among 1024 bits.
 * The ten below them make a shorter filter fill evenly.
 */
KPHF_INLINE uint32
kphf_filter_bit(const KphfLayout *layout, uint64 hash, uint32 probe)
{
	const uint64 fraction = kphf_spare_bits(hash) >> (22 + 10 * probe) & kphf_mask(20);

	return fraction * 8 * layout->filter_size >> 20;
}

KPHF_INLINE bool
kphf_filter_has(const KphfLayout *layout, const uint8 *content, uint64 hash)
{
	bool found = true;

	for (uint32 probe = 0; probe < KPHF_FILTER_PROBES; probe++)
		found &= kphf_get_bit(content, kphf_filter_bit(layout, hash, probe));
	return found;
}

#endif
