/*
 * What a bin page makes of a hash.  Every function here is part of the stored formats.
 */
#ifndef KPHF_CORE_ROWS_BIN_H
#define KPHF_CORE_ROWS_BIN_H

#include "core/hash.h"
#include "core/split/tree.h"

/* What a bin's tree sees of a hash; a page whose search fails takes the next salt */
KPHF_INLINE uint64_t
kphf_tree_key(uint64_t hash, uint8_t salt)
{
	return kphf_mix(hash + salt * KPHF_GOLDEN);
}

/*
 * A hash's slot among so many.  The seeds end where the salt lies.  The salt and
 * the 7 bytes after it never change, so they serve as the window above the seeds.
 */
KPHF_INLINE uint32_t
kphf_slot_of(const KphfTree *tree, const uint8_t *bytes, uint32_t salt_at, uint32_t slots,
			 uint64_t hash)
{
	return kphf_tree_slot(tree, bytes, 8 * (uint64_t) salt_at, slots,
						  kphf_tree_key(hash, bytes[salt_at]));
}

/* Bits that say nothing of the bin or the slot: the fingerprint, then the filter's probes */
KPHF_INLINE uint64_t
kphf_spare_bits(uint64_t hash)
{
	return kphf_mix(~hash);
}

/* Slots and lists must pair off.  Equal sums of these digests show that they do. */
KPHF_INLINE uint64_t
kphf_list_digest(uint64_t position)
{
	return kphf_mix(position + 1);
}

#endif
