/*
 * Hashes bytes with XXH3.  A key's 128-bit hash is called its digest.
 *
 * XXH3 is compiled in, since a call into the shared library costs as much as hashing a short key.
 */
#ifndef KPHF_CORE_DIGEST_H
#define KPHF_CORE_DIGEST_H

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "core/bits/bits.h"
#include "core/hash.h"

#if XXH_VERSION_NUMBER < 800
#error "kphf needs xxHash 0.8 or later, where the output of XXH3 is fixed"
#endif

KPHF_INLINE uint64_t
kphf_digest64(const void *bytes, size_t size, uint64_t seed)
{
	return XXH3_64bits_withSeed(bytes, size, seed);
}

KPHF_INLINE KphfPair
kphf_digest128(const void *bytes, size_t size)
{
	const XXH128_hash_t hash = XXH3_128bits(bytes, size);

	return (KphfPair){hash.high64, hash.low64};
}

/* kphf_digest128 of a word's 8 little-endian bytes.  Flattened, XXH3 is some 20 instructions. */
static inline __attribute__((flatten)) KphfPair
kphf_digest_word(uint64_t word)
{
	uint8_t bytes[sizeof(word)];

	kphf_store(bytes, word);
	return kphf_digest128(bytes, sizeof(bytes));
}

#endif
