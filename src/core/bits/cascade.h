/*
 * Minimal perfect hashing by fingerprinting: a cascade of bit vectors.  A key
 * settles at the first level where it hits a bit alone, and its number is the
 * count of set bits before that one.  About 2.9 bits a key.
 */
#ifndef KPHF_CORE_BITS_CASCADE_H
#define KPHF_CORE_BITS_CASCADE_H

#include "core/bits/codec.h"

/* A level settles 1/e of its keys, so a billion keys need about 40 */
#define KPHF_MAX_CASCADE_LEVELS 64

/* Stored.  Words between counts: 0.13 bits a key, and one cache line to add up */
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
extern uint64_t kphf_cascade_lookup(const KphfCascade *cascade, uint64_t key);
extern void kphf_cascade_prefetch(const KphfCascade *cascade, uint64_t key);

/* For a cascade that is filled in another way: writes what follows the sizes of the levels */
extern void kphf_cascade_write_words(KphfWriter *writer, const uint64_t *words, uint64_t count,
									 uint64_t keys);

/* The number of the key that has settled at a position among the bits of all levels */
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
