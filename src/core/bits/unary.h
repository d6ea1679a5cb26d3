/*
 * A bit vector that finds its n-th mark, where the marks are its ones or its
 * zeros.  It holds the unary halves of Elias-Fano lists and Rice codes.
 */
#ifndef KPHF_CORE_BITS_UNARY_H
#define KPHF_CORE_BITS_UNARY_H

#include "core/bits/codec.h"

/* Stored.  Marks between sampled positions: a third of a bit a mark, two words to scan */
#define KPHF_MARKS_PER_SAMPLE 64

/* Whole bytes, so that a scan keeps its alignment, and within one window */
#define KPHF_SCAN_BITS 56

typedef enum KphfBitValue
{
	KPHF_MARK_ONES,
	KPHF_MARK_ZEROS
} KphfBitValue;

typedef struct KphfUnary
{
	const uint8_t *bits;
	uint64_t length;
	KphfPacked samples;
} KphfUnary;

extern void kphf_unary_write(KphfWriter *writer, const uint8_t *bits, uint64_t length,
							 uint64_t marks, KphfBitValue mark);
extern void kphf_unary_read(KphfReader *reader, uint64_t marks, KphfUnary *unary);

/* Position of the mark that follows skip others from position; at most length */
KPHF_INLINE uint64_t
kphf_skip_marks(const uint8_t *bits, uint64_t length, uint64_t position, uint64_t skip,
				KphfBitValue mark)
{
	for (; position < length; position += KPHF_SCAN_BITS)
	{
		const uint64_t window = kphf_window(bits, position);
		const uint64_t marks =
			(mark == KPHF_MARK_ONES ? window : ~window) & kphf_mask(KPHF_SCAN_BITS);
		const uint32_t count = kphf_popcount(marks);

		if (skip < count)
			return kphf_min(length, position + kphf_select_in_word(marks, skip));
		skip -= count;
	}
	return length;
}

/* Number of zeros from position up to the next one, or up to length */
KPHF_INLINE uint64_t
kphf_zero_run(const uint8_t *bits, uint64_t length, uint64_t position)
{
	uint64_t run = 0;

	for (; position + run < length; run += KPHF_SCAN_BITS)
	{
		const uint64_t window = kphf_get_bits(bits, position + run, KPHF_SCAN_BITS);

		if (KPHF_LIKELY(window != 0))
			return run + kphf_lowest_bit(window);
	}
	return run;
}

KPHF_INLINE uint64_t
kphf_unary_select(const KphfUnary *unary, uint64_t rank, KphfBitValue mark)
{
	return kphf_skip_marks(unary->bits, unary->length,
						   kphf_packed_get(unary->samples, rank / KPHF_MARKS_PER_SAMPLE),
						   rank % KPHF_MARKS_PER_SAMPLE, mark);
}

#endif
