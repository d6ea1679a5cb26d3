/*
 * What a bin page derives from a key's hash.  Every function here is part of the stored formats.
 *
 * A bin is the set of keys that share an index page.  The page stores the seeds of a splitting tree
 * (core/split/tree.h), a minimal perfect hash function that gives each of those keys its own
 * number, its slot.
 */
#ifndef KPHF_CORE_ROWS_BIN_H
#define KPHF_CORE_ROWS_BIN_H

#include "core/hash.h"
#include "core/split/tree.h"

/* The hash as a bin's tree sees it.  If no seeds are found, the builder tries the next salt. */
KPHF_INLINE uint64_t
kphf_tree_key(uint64_t hash, uint8_t salt)
{
	return kphf_mix(hash + salt * KPHF_GOLDEN);
}

/*
 * Returns the hash's slot, which is below slots.  The seeds end at the byte salt_at, which holds
 * the salt.  The first seeds of the tree take in the bits above them, so the salt and the 7 bytes
 * after it must never change.
 */
KPHF_INLINE uint32_t
kphf_slot_of(const KphfTree *tree, const uint8_t *bytes, uint32_t salt_at, uint32_t slots,
			 uint64_t hash)
{
	return kphf_tree_slot(tree, bytes, 8 * (uint64_t) salt_at, slots,
						  kphf_tree_key(hash, bytes[salt_at]));
}

/* Hash bits that are independent of bin and slot, for the fingerprint and the Bloom filter */
KPHF_INLINE uint64_t
kphf_spare_bits(uint64_t hash)
{
	return kphf_mix(~hash);
}

/*
 * Each posting list must be referenced by exactly one key.  To check that without remembering the
 * lists, the sum of these digests over the references is compared with the sum over the lists.
 */
KPHF_INLINE uint64_t
kphf_list_digest(uint64_t position)
{
	return kphf_mix(position + 1);
}

#endif
