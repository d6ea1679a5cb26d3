/*
 * A strictly ascending sequence of numbers, less its first, which the caller stores.
 *
 * The values are divided by their greatest common step.  What is left takes the shortest of three
 * forms: nothing at all if there are no gaps, a bitmap, or an Elias-Fano code.
 *
 *   step, slack; unless slack is 0: low width:6, the low bits of each value, the high bitmap
 *
 * The slack is the sum of the gaps.  A low width of 0 means a plain bitmap.  So 100, 110, 130, 140,
 * 170 is the step 10 and the values 0, 1, 3, 4, 7: a slack of 3, a low width of 0, and the bits
 * 11011001.
 */
#ifndef KPHF_CORE_MONOTONE_ASCENDING_H
#define KPHF_CORE_MONOTONE_ASCENDING_H

#include "core/bits/stream.h"

typedef struct KphfAscending
{
	const uint8_t *bits;
	uint64_t step;
	uint64_t last; /* in steps */
	uint32_t count;
	uint32_t low_width;
	uint64_t low;  /* the position of the low bits */
	uint64_t high; /* of the high bitmap, which is empty if there are no gaps */
	uint64_t end;
} KphfAscending;

/* Any number: the gamma code of its width plus one, then its bits below the highest */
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

/* count is above 0 */
extern void kphf_ascending_write(KphfBitsOut *out, const uint64_t *values, uint32_t count);

/* Check in->ok before the sequence is used */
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

/* The number of values below the given one.  Sets whether that one is in the sequence. */
extern uint32_t kphf_ascending_rank(const KphfAscending *sequence, uint64_t value, bool *present);

/* Gives the values of the ranks from first to just before end, each with base added */
extern void kphf_ascending_read(const KphfAscending *sequence, uint32_t first, uint32_t end,
								uint64_t base, uint64_t *values);

#endif
