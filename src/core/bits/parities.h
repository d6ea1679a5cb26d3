/*
 * Computes the parities of many masked words at once, for the lookups of retrieval.c.
 */
#ifndef KPHF_CORE_BITS_PARITIES_H
#define KPHF_CORE_BITS_PARITIES_H

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "core/bits/bits.h"

/* Bytes of each array that one call of kphf_parities reads: two SSE2 vectors */
#define KPHF_PARITY_BYTES 32

/* Two arrays of little-endian words, and the bits that count in each word of either */
typedef struct KphfMaskedWords
{
	const uint8_t *low;
	const uint8_t *high;
	uint64_t low_mask;
	uint64_t high_mask;
} KphfMaskedWords;

/*
 * The parity of the masked bits of two words together, the ones at byte offset at in low and in
 * high.  The masks must have no bits above the words' width.
 */
KPHF_INLINE uint32_t
kphf_parity(const KphfMaskedWords *words, size_t at)
{
	return kphf_popcount((kphf_load(words->low + at) & words->low_mask) ^
						 (kphf_load(words->high + at) & words->high_mask)) &
		   1;
}

/* Bit i of the result is kphf_parity of the i-th words, of width bits, from byte offset at on. */
KPHF_INLINE uint32_t
kphf_plain_parities(const KphfMaskedWords *words, size_t at, uint32_t width)
{
	uint32_t result = 0;

	for (size_t i = 0; i < 8 * KPHF_PARITY_BYTES / width; i++)
		result |= kphf_parity(words, at + i * width / 8) << i;
	return result;
}

/* kphf_plain_parities with SSE2, where there is that; width is 16 or 32 */
KPHF_INLINE uint32_t
kphf_parities(const KphfMaskedWords *words, size_t at, uint32_t width)
{
#ifdef __SSE2__
	const uint32_t copies = width == 16 ? 0x10001 : 1;
	const __m128i low_mask = _mm_set1_epi32((int32_t) (words->low_mask * copies));
	const __m128i high_mask = _mm_set1_epi32((int32_t) (words->high_mask * copies));
	const __m128i *const low = (const __m128i *) (words->low + at);
	const __m128i *const high = (const __m128i *) (words->high + at);
	__m128i a = (_mm_loadu_si128(low) & low_mask) ^ (_mm_loadu_si128(high) & high_mask);
	__m128i b = (_mm_loadu_si128(low + 1) & low_mask) ^ (_mm_loadu_si128(high + 1) & high_mask);

	/* Each step folds the lower half of every word onto its upper half */
	if (width == 32)
	{
		a = _mm_packs_epi32(_mm_srai_epi32(a ^ _mm_slli_epi32(a, 16), 16),
							_mm_srai_epi32(b ^ _mm_slli_epi32(b, 16), 16));
		b = _mm_setzero_si128();
	}
	a = _mm_packs_epi16(_mm_srai_epi16(a ^ _mm_slli_epi16(a, 8), 8),
						_mm_srai_epi16(b ^ _mm_slli_epi16(b, 8), 8));
	a ^= _mm_slli_epi16(a, 4);
	a ^= _mm_slli_epi16(a, 2);
	a ^= _mm_slli_epi16(a, 1);
	return _mm_movemask_epi8(a);
#else
	return kphf_plain_parities(words, at, width);
#endif
}

#endif
