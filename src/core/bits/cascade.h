/*
 * Minimal perfect hashing by fingerprinting, in about 2.9 bits per key.
 *
 * A cascade is a series of bit vectors, its levels.  Each level has a bit for every key that
 * reaches it, rounded up to whole 64-bit words, and hashes those keys to its bits.  A bit that
 * exactly one key hits is set, and places that key.  Keys that collide go on to the next level.  A
 * key's number is the count of set bits before its own, over all levels.
 *
 *     words in each level | 0 | the words | packed counts of the set bits before every 8th word
 *
 * Say five keys hit the bits 48, 4, 15, 15, 29 of level 0, and the two that collide hit the bits 36
 * and 5 of level 1.  That is stored as 1, 1, 0, two words with the bits 4, 29, 48, 64 + 5 and 64 +
 * 36 set, and the count 0.  The keys get the numbers 2, 0, 4, 3, 1.
 */
#ifndef KPHF_CORE_BITS_CASCADE_H
#define KPHF_CORE_BITS_CASCADE_H

#include "core/bits/codec.h"

/* A level places 1/e of its keys, so a billion keys need about 40 levels. */
#define KPHF_MAX_CASCADE_LEVELS 64

/*
 * Words per count.  The counts then cost 0.13 bits per key, and a lookup adds up at most a cache
 * line of bits.  Part of the stored format.
 */
#define KPHF_CASCADE_BLOCK_WORDS 8

typedef struct KphfCascade
{
	uint64_t keys;
	uint32_t levels;
	uint32_t level_words[KPHF_MAX_CASCADE_LEVELS];
	const uint8_t *bits;
	KphfPacked counts; /* of set bits before each block */
} KphfCascade;

/* The keys are distinct, and count is above 0.  Fails if the levels run out. */
extern bool kphf_cascade_write(KphfWriter *writer, const uint64_t *keys, uint64_t count);
extern void kphf_cascade_read(KphfReader *reader, uint64_t keys, KphfCascade *cascade);

/* Returns a number below keys, even for an absent key or damaged bits */
extern uint64_t kphf_cascade_lookup(const KphfCascade *cascade, uint64_t key);
extern void kphf_cascade_prefetch(const KphfCascade *cascade, uint64_t key);

/* Writes the words and their counts, for a caller that fills the levels in its own way */
extern void kphf_cascade_write_words(KphfWriter *writer, const uint64_t *words, uint64_t count,
									 uint64_t keys);

/* The number of the key whose bit is at this position, counted over all levels */
KPHF_INLINE uint64_t
kphf_cascade_number(const KphfCascade *cascade, uint64_t position)
{
	const uint64_t index = position / 64;
	uint64_t number =
		kphf_packed_get(cascade->counts, index / KPHF_CASCADE_BLOCK_WORDS) +
		kphf_popcount(kphf_load(cascade->bits + 8 * index) & kphf_mask(position % 64));

	for (uint64_t i = index - index % KPHF_CASCADE_BLOCK_WORDS; i < index; i++)
		number += kphf_popcount(kphf_load(cascade->bits + 8 * i));
	return kphf_min(number, cascade->keys - 1);
}

#endif
