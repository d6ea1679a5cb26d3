/*
 * The Bloom filter that starts a bin page.  It holds the hashes of this bin that
 * have rows in overflow, so that other lookups need not go there.
 */
#ifndef KPHF_INDEX_HASH_FILTER_H
#define KPHF_INDEX_HASH_FILTER_H

#include "core/rows/bin.h"
#include "index/storage/layout.h"

/* With 1% of a page's keys in overflow, 1 other lookup in 6,000 visits it in vain */
#define KPHF_FILTER_SIZE 128
#define KPHF_FILTER_PROBES 3

/*
 * Stored.  Each probe has ten bits of the hash to itself, which are all that count at the full
 * size.  The ten below them keep a shorter filter evenly filled.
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
