/*
 * What the solver and the reader of a retrieval agree on: a hash's equation, and when it is
 * bumped.  All of this is stored.
 *
 * A band is the stretch of slots that one equation covers, and a block is as many slots.
 * A block has one word for each stored bit, so a band lies in two words for each.
 */
#ifndef KPHF_CORE_BITS_BAND_H
#define KPHF_CORE_BITS_BAND_H

#include "core/bits/parities.h"
#include "core/hash.h"

#define KPHF_THRESHOLD_BITS 2
#define KPHF_MAX_BAND 64
#define KPHF_MAX_BUCKET_SLOTS 128

typedef struct KphfBandShape
{
	uint32_t width;
	uint32_t bucket_slots;
	uint32_t low_threshold;
	uint32_t high_threshold;

	/* For 100 hashes; only the solver's choice.  Fewer bump more, and more stay unused. */
	uint32_t slots_per_100;
} KphfBandShape;

/* Below so many bits a key, words are read one by one */
#define KPHF_FEW_BITS 4

/*
 * Calls a function with the shape for so many bits a key, as a constant first argument.
 * A narrower band has fewer cache lines to wait for, but needs more thresholds and leaves more
 * slots unused.  Each takes over where it keeps the size within 3% of the bits.
 */
#define KPHF_WITH_BAND_SHAPE(bits, function, ...) \
	((bits) < KPHF_FEW_BITS \
		 ? function((KphfBandShape){KPHF_MAX_BAND, KPHF_MAX_BUCKET_SLOTS, 20, 44, 94}, \
					__VA_ARGS__) \
	 : (bits) < 32 ? function((KphfBandShape){32, 64, 8, 20, 97}, __VA_ARGS__) \
				   : function((KphfBandShape){16, 8, 2, 4, 88}, __VA_ARGS__))

KPHF_INLINE uint64_t
kphf_band_start(KphfBandShape shape, uint64_t hash, uint64_t blocks)
{
	return kphf_scale(hash, (blocks - 1) * shape.width + 1);
}

/* Bit 0 is for the start.  That has used up at most the upper half of the hash. */
KPHF_INLINE uint64_t
kphf_band_coefficients(KphfBandShape shape, uint64_t hash)
{
	return (shape.width <= 32 ? hash & kphf_mask(shape.width) : kphf_mix(hash)) | 1;
}

KPHF_INLINE uint32_t
kphf_band_fingerprint(uint64_t hash)
{
	return (uint32_t) (kphf_rehash(hash) >> 32);
}

/* A bucket bumps the starts below its choice among none, the two of the shape, and all */
KPHF_INLINE uint32_t
kphf_threshold(KphfBandShape shape, uint32_t choice)
{
	return (shape.low_threshold << 8 | shape.high_threshold << 16 | shape.bucket_slots << 24) >>
			   8 * choice &
		   0xFF;
}

KPHF_INLINE uint64_t
kphf_threshold_bytes(KphfBandShape shape, uint64_t blocks)
{
	return kphf_div_up(kphf_div_up(blocks * shape.width, shape.bucket_slots) * KPHF_THRESHOLD_BITS,
					   8);
}

/* After the last layer, where several words are read at once */
KPHF_INLINE uint64_t
kphf_padding_bits(uint32_t bits)
{
	return bits < KPHF_FEW_BITS ? 0 : 8 * KPHF_PARITY_BYTES;
}

#endif
