/*
 * The definitions that the solver and the reader of a bumped ribbon retrieval share: a hash's
 * equation, and the thresholds that bump it.  retrieval.h explains the method, with an example.
 * All of this is part of the stored format, except where noted.
 *
 * A band is the run of slots that one equation covers.  A block is a group of as many slots, stored
 * bit by bit: its first word has bit 0 of each slot, its second word bit 1, and so on.  A band
 * overlaps at most two blocks, so each bit of a result is the parity of two masked words.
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
	uint32_t width;			/* slots in a band, and in a block */
	uint32_t bucket_slots;	/* starts that share a threshold */
	uint32_t low_threshold; /* see kphf_threshold */
	uint32_t high_threshold;

	/*
	 * Slots per 100 hashes.  With fewer, more hashes are bumped; with more, more slots stay unused.
	 * Only the solver reads this, so it is not part of the format.
	 */
	uint32_t slots_per_100;
} KphfBandShape;

/* With fewer bits per slot than this, a lookup reads the words one by one, without vector code. */
#define KPHF_FEW_BITS 4

/*
 * Calls a function with the shape for slots of the given bits as a constant first argument.
 *
 * A narrower band touches fewer cache lines, but needs more thresholds and leaves more slots
 * unused.  That matters less for wide slots, so each narrower shape starts at the number of bits
 * where it stays within 3% of the least possible size.
 */
#define KPHF_WITH_BAND_SHAPE(bits, function, ...) \
	((bits) < KPHF_FEW_BITS \
		 ? function((KphfBandShape){KPHF_MAX_BAND, KPHF_MAX_BUCKET_SLOTS, 20, 44, 94}, \
					__VA_ARGS__) \
	 : (bits) < 32 ? function((KphfBandShape){32, 64, 8, 20, 97}, __VA_ARGS__) \
				   : function((KphfBandShape){16, 8, 2, 4, 88}, __VA_ARGS__))

/* The first slot of a hash's band.  The whole band lies within the layer. */
KPHF_INLINE uint64_t
kphf_band_start(KphfBandShape shape, uint64_t hash, uint64_t blocks)
{
	return kphf_scale(hash, (blocks - 1) * shape.width + 1);
}

/*
 * Bit i selects slot start + i, and bit 0 is always set.  The start depends on the upper half of
 * the hash, so a narrow band can use the lower half as it is.
 */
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

/*
 * A bucket stores a choice from 0 to 3, for the threshold 0, low_threshold, high_threshold or
 * bucket_slots.  It bumps the hashes whose start within the bucket is below the threshold.
 */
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

/* Zeros after the last layer, because kphf_parities may read beyond the words that it needs */
KPHF_INLINE uint64_t
kphf_padding_bits(uint32_t bits)
{
	return bits < KPHF_FEW_BITS ? 0 : 8 * KPHF_PARITY_BYTES;
}

#endif
