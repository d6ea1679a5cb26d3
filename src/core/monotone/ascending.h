/*
 * Codes a strictly ascending sequence of numbers.  The caller stores the first number and the
 * count.
 *
 * Each number becomes a value: its distance from the first, divided by the step, which is the
 * greatest common divisor of those distances.  The slack is how many values below the last one are
 * missing.  If it is 0, the values are 0, 1, 2 and so on, and take no bits.  Otherwise they are
 * stored as a bitmap or as an Elias-Fano code, whichever is shorter:
 *
 *   step, slack; unless slack is 0: low width:6, the low bits of each value, the high bitmap
 *
 * Step and slack are coded by kphf_put_number.  With a low width of 0, the high bitmap has a one at
 * each value.  Otherwise value number i has its one at (value >> low width) + i.  A single number
 * takes no bits at all.  Two examples, with each field's lowest bit first:
 *
 *   numbers               values      step       slack       width    low bits      high
 *   100 110 130 140 170   0 1 3 4 7   00110 010  011 1       000000                 11011001
 *   100 105 113 130       0 5 13 30   010        00101 1101  010000   00 10 10 01   10100100001
 */
#ifndef KPHF_CORE_MONOTONE_ASCENDING_H
#define KPHF_CORE_MONOTONE_ASCENDING_H

#include "core/bits/stream.h"

/* An opened sequence.  It points into the stored bits. */
typedef struct KphfAscending
{
	const uint8_t *bits;
	uint64_t step;
	uint64_t last; /* the last value */
	uint32_t count;
	uint32_t low_width;
	uint64_t low;  /* the position of the low bits */
	uint64_t high; /* the position of the high bitmap */
	uint64_t end;  /* of the high bitmap; equal to high if the slack is 0 */
} KphfAscending;

/*
 * Writes any 64-bit number: the gamma code of its width plus one, then its bits below the highest
 */
KPHF_INLINE void
kphf_put_number(KphfBitsOut *out, uint64_t value)
{
	const uint32_t width = kphf_bit_width(value);

	kphf_put_gamma(out, width + 1);
	if (width > 1)
		kphf_put_wide(out, width - 1, value);
}

KPHF_INLINE uint64_t
kphf_take_number(KphfBitsIn *in)
{
	const uint32_t width = kphf_min(65, kphf_take_gamma(in)) - 1;

	if (width <= 1)
		return width;

	const uint64_t position = kphf_pass(in, width - 1);

	return UINT64_C(1) << (width - 1) | (in->ok ? kphf_get_wide(in->bits, position, width - 1) : 0);
}

/* Writes count numbers, at least one */
extern void kphf_ascending_write(KphfBitsOut *out, const uint64_t *values, uint32_t count);

/* Opens a sequence and moves in past it.  Check in->ok before the sequence is used. */
KPHF_INLINE void
kphf_ascending_open(KphfBitsIn *in, uint32_t count, KphfAscending *sequence)
{
	*sequence = (KphfAscending){.bits = in->bits, .step = 1, .last = count - 1, .count = count};
	if (count == 1)
		return;
	sequence->step = kphf_take_number(in);

	const uint64_t slack = kphf_take_number(in);

	in->ok &= sequence->step > 0 && slack <= UINT64_MAX - count + 1;
	if (slack == 0)
		return;

	const uint32_t width = kphf_min(KPHF_SCAN_BITS, kphf_take(in, 6));

	sequence->last += slack;
	sequence->low_width = width;
	sequence->low = kphf_pass(in, (uint64_t) count * width);
	sequence->high = kphf_pass(in, sequence->last >> width);
	kphf_pass(in, width == 0 ? 1 : count);
	sequence->end = in->at;
}

/*
 * Returns how many numbers are less than the first number plus value, and sets *present to whether
 * that sum is in the sequence.  The result is at most count, even if the bits are damaged.
 */
extern uint32_t kphf_ascending_rank(const KphfAscending *sequence, uint64_t value, bool *present);

/* Decodes the numbers of the ranks from first to just before end.  base is the number of rank 0. */
extern void kphf_ascending_read(const KphfAscending *sequence, uint32_t first, uint32_t end,
								uint64_t base, uint64_t *values);

#endif
