/*
 * Reads and writes little-endian words and bit fields at any address, and counts and finds bits.
 *
 * Bit i of an array is bit i % 8 of its byte i / 8, and a field's lowest bit comes first.  The
 * examples in this directory write bits in that order, so 3 in a 4-bit field is 1100.
 *
 * A field is reached by one load of the 8 bytes that start at its first byte.  So every bit array
 * must be followed by KPHF_SLACK accessible bytes, its slack.
 */
#ifndef KPHF_CORE_BITS_BITS_H
#define KPHF_CORE_BITS_BITS_H

#include "core/env.h"

#define KPHF_SLACK 8

/* The widest field that one load covers, wherever in a byte it starts */
#define KPHF_MAX_FIELD_BITS 57

KPHF_INLINE uint64_t
kphf_little_endian(uint64_t word)
{
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	return __builtin_bswap64(word);
#else
	return word;
#endif
}

KPHF_INLINE uint64_t
kphf_load(const uint8_t *bytes)
{
	uint64_t word;

	memcpy(&word, bytes, sizeof(word));
	return kphf_little_endian(word);
}

KPHF_INLINE void
kphf_store(uint8_t *bytes, uint64_t word)
{
	word = kphf_little_endian(word);
	memcpy(bytes, &word, sizeof(word));
}

/* width is below 64 */
KPHF_INLINE uint64_t
kphf_mask(uint32_t width)
{
	return (UINT64_C(1) << width) - 1;
}

/* The window at a position: the bits from there upwards, at least KPHF_MAX_FIELD_BITS of them */
KPHF_INLINE uint64_t
kphf_window(const uint8_t *bits, uint64_t position)
{
	return kphf_load(bits + position / 8) >> (position % 8);
}

KPHF_INLINE uint64_t
kphf_get_bits(const uint8_t *bits, uint64_t position, uint32_t width)
{
	return kphf_window(bits, position) & kphf_mask(width);
}

KPHF_INLINE void
kphf_set_bits(uint8_t *bits, uint64_t position, uint32_t width, uint64_t value)
{
	const uint64_t field = kphf_mask(width) << (position % 8);
	const uint64_t word = kphf_load(bits + position / 8);

	kphf_store(bits + position / 8, (word & ~field) | ((value << (position % 8)) & field));
}

KPHF_INLINE bool
kphf_get_bit(const uint8_t *bits, uint64_t position)
{
	return (bits[position / 8] >> (position % 8)) & 1;
}

KPHF_INLINE void
kphf_set_bit(uint8_t *bits, uint64_t position)
{
	bits[position / 8] |= 1 << (position % 8);
}

/* size is above 0 */
KPHF_INLINE void
kphf_prefetch_bytes(const uint8_t *bytes, size_t size)
{
	for (size_t at = 0; at < size; at += 64)
		__builtin_prefetch(bytes + at);
	__builtin_prefetch(bytes + size - 1);
}

/* Bits needed to write value: 0 for 0 */
KPHF_INLINE uint32_t
kphf_bit_width(uint64_t value)
{
	return value == 0 ? 0 : 64 - __builtin_clzll(value);
}

/* The base 2 logarithm, rounded down; value is above 0 */
KPHF_INLINE uint32_t
kphf_log2(uint64_t value)
{
	return 63 - __builtin_clzll(value);
}

/* The position of the lowest set bit; word is not 0 */
KPHF_INLINE uint32_t
kphf_lowest_bit(uint64_t word)
{
	return __builtin_ctzll(word);
}

KPHF_INLINE uint64_t
kphf_rotate_right(uint64_t word, uint32_t by)
{
	return (word >> (by % 64)) | (word << (-by % 64));
}

KPHF_INLINE uint32_t
kphf_popcount(uint64_t word)
{
#if defined(__x86_64__) && !defined(__POPCNT__)
	/* Baseline x86-64 lacks the instruction, and the builtin is then a slow call */
	if (KPHF_LIKELY(__builtin_cpu_supports("popcnt")))
	{
		__asm__ volatile("popcntq %0, %0" : "+r"(word) : : "cc");
		return word;
	}
#endif
	return __builtin_popcountll(word);
}

/* Position of the set bit that has rank set bits below it; there must be one */
KPHF_INLINE uint32_t
kphf_plain_select_in_word(uint64_t word, uint32_t rank)
{
	const uint64_t ones = UINT64_C(0x0101010101010101);
	const uint64_t tops = ones << 7;
	uint64_t sums = word - ((word >> 1) & (0x55 * ones));

	/* Running counts of set bits by byte find the byte; the same by bit then finds the bit. */
	sums = (sums & (0x33 * ones)) + ((sums >> 2) & (0x33 * ones));
	sums = ((sums + (sums >> 4)) & (0x0F * ones)) * ones;

	const uint32_t base = kphf_lowest_bit(~(((rank * ones) | tops) - sums) & tops) - 7;
	const uint64_t rest = rank - (((sums << 8) >> base) & 0xFF);
	const uint64_t spread = (((word >> base) & 0xFF) * ones) & UINT64_C(0x8040201008040201);

	sums = (((spread + 0x7F * ones) >> 7) & ones) * ones;
	return base + kphf_lowest_bit(~(((rest * ones) | tops) - sums) & tops) / 8;
}

/* kphf_plain_select_in_word, by one instruction where the CPU has it */
KPHF_INLINE uint32_t
kphf_select_in_word(uint64_t word, uint32_t rank)
{
#ifdef __x86_64__
	/* The first two generations of Zen take hundreds of cycles over pdep */
	if (KPHF_LIKELY(__builtin_cpu_supports("bmi2") && !__builtin_cpu_is("amdfam17h")))
	{
		__asm__ volatile("pdepq %0, %1, %0" : "+r"(word) : "r"(UINT64_C(1) << rank % 64));
		return kphf_lowest_bit(word);
	}
#endif
	return kphf_plain_select_in_word(word, rank);
}

#endif
