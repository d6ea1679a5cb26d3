/*
 * Writes and reads a stream of fields of varying width, with no padding between them.  These are
 * the codes, lowest bit first:
 *
 *     field     a given number of bits                           3 in 4 bits: 1100
 *     gamma     Elias's code: floor(log2 n) zeros, a one,        1: 1        6: 00 1 01
 *               and the bits of n below its highest
 *     choice    n ones, then a zero unless n is the last choice  of 0 to 3:  0, 10, 110, 111
 *     sequence  Rice codes: the low bits of all values, then     5, 2, 11 with 2 low bits:
 *               the rest of each as that many zeros and a one    10 01 11  01 1 001
 */
#ifndef KPHF_CORE_BITS_STREAM_H
#define KPHF_CORE_BITS_STREAM_H

#include "core/bits/unary.h"

/* The largest logarithm in a gamma code, so that a whole code fits KPHF_MAX_FIELD_BITS */
#define KPHF_MAX_GAMMA_LOG 28

/*
 * A stream being written.  The buffer must be zeroed, and followed by KPHF_SLACK more bytes.  If
 * bits is NULL, nothing is written and at only counts the size.
 */
typedef struct KphfBitsOut
{
	uint8_t *bits;
	uint64_t at;
} KphfBitsOut;

/*
 * A stream being read.  No read goes beyond the KPHF_SLACK bytes after end.  A read that passes end
 * clears ok and returns a harmless value, so callers check ok once, at the end.
 */
typedef struct KphfBitsIn
{
	const uint8_t *bits;
	uint64_t at;
	uint64_t end;
	bool ok;
} KphfBitsIn;

/* Writes the low width bits of value; width is at most KPHF_MAX_FIELD_BITS */
KPHF_INLINE void
kphf_put(KphfBitsOut *out, uint32_t width, uint64_t value)
{
	KPHF_ASSERT(out->bits == NULL || width <= KPHF_MAX_FIELD_BITS);
	if (out->bits != NULL)
		kphf_set_bits(out->bits, out->at, width, value);
	out->at += width;
}

/* kphf_put for up to 64 bits */
KPHF_INLINE void
kphf_put_wide(KphfBitsOut *out, uint32_t width, uint64_t value)
{
	kphf_put(out, width / 2, value);
	kphf_put(out, width - width / 2, value >> width / 2);
}

/* kphf_get_bits for up to 64 bits */
KPHF_INLINE uint64_t
kphf_get_wide(const uint8_t *bits, uint64_t position, uint32_t width)
{
	return kphf_get_bits(bits, position, width / 2) |
		   kphf_get_bits(bits, position + width / 2, width - width / 2) << width / 2;
}

KPHF_INLINE void
kphf_put_ones(KphfBitsOut *out, uint64_t count)
{
	for (; count > KPHF_SCAN_BITS; count -= KPHF_SCAN_BITS)
		kphf_put(out, KPHF_SCAN_BITS, UINT64_MAX);
	kphf_put(out, count, UINT64_MAX);
}

KPHF_INLINE void
kphf_put_copy(KphfBitsOut *out, const uint8_t *bits, uint64_t count)
{
	for (uint64_t at = 0; at < count; at += KPHF_SCAN_BITS)
		kphf_put(out, kphf_min(KPHF_SCAN_BITS, count - at), kphf_window(bits, at));
}

KPHF_INLINE uint32_t
kphf_gamma_bits(uint64_t value)
{
	return 2 * kphf_log2(value) + 1;
}

/* value is above 0, and its log at most KPHF_MAX_GAMMA_LOG */
KPHF_INLINE void
kphf_put_gamma(KphfBitsOut *out, uint64_t value)
{
	KPHF_ASSERT(value > 0);
	kphf_put(out, kphf_gamma_bits(value), (2 * value + 1) << kphf_log2(value));
}

/* Writes one of the choices from 0 to last */
KPHF_INLINE void
kphf_put_choice(KphfBitsOut *out, uint32_t choice, uint32_t last)
{
	KPHF_ASSERT(choice <= last);
	kphf_put(out, choice + (choice < last), kphf_mask(choice));
}

/* Moves past some bits, and returns where they start */
KPHF_INLINE uint64_t
kphf_pass(KphfBitsIn *in, uint64_t count)
{
	const uint64_t start = in->at;

	if (KPHF_LIKELY(count <= in->end - start))
		in->at += count;
	else
		in->ok = false;
	return start;
}

KPHF_INLINE uint64_t
kphf_take(KphfBitsIn *in, uint32_t width)
{
	return kphf_get_bits(in->bits, kphf_pass(in, width), width);
}

/* Reads a field of 64 bits */
KPHF_INLINE uint64_t
kphf_take_wide(KphfBitsIn *in)
{
	const uint64_t low = kphf_take(in, 32);

	return low | kphf_take(in, 32) << 32;
}

KPHF_INLINE uint64_t
kphf_take_gamma(KphfBitsIn *in)
{
	const uint64_t window = kphf_window(in->bits, in->at);
	const uint32_t log = kphf_lowest_bit(window | UINT64_C(1) << KPHF_MAX_GAMMA_LOG);

	kphf_pass(in, 2 * log + 1);
	return UINT64_C(1) << log | ((window >> (log + 1)) & kphf_mask(log));
}

KPHF_INLINE uint32_t
kphf_take_choice(KphfBitsIn *in, uint32_t last)
{
	const uint32_t choice = kphf_lowest_bit(~kphf_window(in->bits, in->at) | UINT64_C(1) << last);

	kphf_pass(in, choice + (choice < last));
	return choice;
}

/* The size of a Rice sequence whose values have width low bits */
KPHF_INLINE uint64_t
kphf_sequence_bits(const uint64_t *values, uint32_t count, uint32_t width)
{
	uint64_t bits = (uint64_t) count * (width + 1);

	for (uint32_t i = 0; i < count; i++)
		bits += values[i] >> width;
	return bits;
}

KPHF_INLINE void
kphf_put_sequence(KphfBitsOut *out, const uint64_t *values, uint32_t count, uint32_t width)
{
	for (uint32_t i = 0; i < count; i++)
		kphf_put(out, width, values[i]);
	for (uint32_t i = 0; i < count; i++)
	{
		out->at += values[i] >> width;
		kphf_put(out, 1, 1);
	}
}

/* Reads a Rice sequence, or skips it if values is NULL.  width is at most KPHF_MAX_FIELD_BITS. */
KPHF_INLINE void
kphf_take_sequence(KphfBitsIn *in, uint64_t *values, uint32_t count, uint32_t width)
{
	uint64_t low = kphf_pass(in, (uint64_t) count * width);
	uint64_t base = in->at;

	if (count == 0)
		return;
	kphf_pass(in, kphf_skip_marks(in->bits, in->end, base, count - 1, KPHF_MARK_ONES) + 1 - base);
	if (values == NULL || !in->ok)
		return;

	/* kphf_skip_marks has found count ones before the end, so this needs no bounds check. */
	for (uint64_t i = 0, next = base; i < count; base += KPHF_SCAN_BITS)
		for (uint64_t ones = kphf_get_bits(in->bits, base, KPHF_SCAN_BITS); ones != 0 && i < count;
			 ones &= ones - 1, low += width)
		{
			const uint64_t one = base + kphf_lowest_bit(ones);

			values[i++] = (one - next) << width | kphf_get_bits(in->bits, low, width);
			next = one + 1;
		}
}

#endif
