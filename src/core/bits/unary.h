/*
 * A bit vector that can find its n-th mark (the operation known as select).  The marks are either
 * its ones or its zeros.  It holds the unary halves of Elias-Fano lists and Rice codes.
 *
 *     length | the bits | samples: the packed position of every 64th mark, from the first
 *
 * Take the bits 00110010, lowest first, with the ones as marks.  They become the bytes 08 4C 02,
 * where the only sample says that mark 0 is at position 2.  Mark 2 is found by a scan from there,
 * at position 6.
 */
#ifndef KPHF_CORE_BITS_UNARY_H
#define KPHF_CORE_BITS_UNARY_H

#include "core/bits/codec.h"

/*
 * Marks per sample.  The samples then cost about a third of a bit per mark, and a search scans
 * about two words.  Part of the stored format.
 */
#define KPHF_MARKS_PER_SAMPLE 64

/* Bits that a scan takes at a time: the most whole bytes within KPHF_MAX_FIELD_BITS */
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

/* marks is the number of marks that can be searched for.  The reader must be given it too. */
extern void kphf_unary_write(KphfWriter *writer, const uint8_t *bits, uint64_t length,
							 uint64_t marks, KphfBitValue mark);
extern void kphf_unary_read(KphfReader *reader, uint64_t marks, KphfUnary *unary);

/* Skips that many marks from position on, and returns the position of the next, or else length */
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

/*
 * The number of zeros from position up to the next one.  Without a one, it stops soon after length.
 */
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

/* The position of the mark that has rank marks before it; rank is below the number of marks */
KPHF_INLINE uint64_t
kphf_unary_select(const KphfUnary *unary, uint64_t rank, KphfBitValue mark)
{
	return kphf_skip_marks(unary->bits, unary->length,
						   kphf_packed_get(unary->samples, rank / KPHF_MARKS_PER_SAMPLE),
						   rank % KPHF_MARKS_PER_SAMPLE, mark);
}

#endif
