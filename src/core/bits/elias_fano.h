/*
 * Elias-Fano lists of ascending numbers.
 *
 *     the low bits of each value, packed | the high parts, as a bit vector (unary.h)
 *
 * A value has floor(log2(limit / count)) low bits.  The bit vector has a zero for each possible
 * high part, followed by a one for each value that has it.  The caller stores count and limit.
 *
 * So 2, 3, 9, 14, 22 below the limit 24 have 2 low bits each, and the high parts 0, 0, 2, 3, 5.
 * Lowest bit first, that is
 *
 *     low   01 11 10 01 01
 *     high  011 0 01 01 0 01
 */
#ifndef KPHF_CORE_BITS_ELIAS_FANO_H
#define KPHF_CORE_BITS_ELIAS_FANO_H

#include "core/bits/unary.h"

/* Value i sets bit i + (value >> low.width) + 1 of high */
typedef struct KphfEliasFano
{
	uint64_t count;
	KphfPacked low;
	KphfUnary high;
} KphfEliasFano;

/* A list is written for one kind of access, which decides whether ones or zeros are sampled. */
typedef enum KphfAccess
{
	KPHF_BY_INDEX = KPHF_MARK_ONES, /* for kphf_elias_fano_get */
	KPHF_BY_VALUE = KPHF_MARK_ZEROS /* for kphf_elias_fano_rank */
} KphfAccess;

/* count is above 0.  The values are below limit, and may repeat. */
extern void kphf_elias_fano_write(KphfWriter *writer, const uint32_t *values, uint64_t count,
								  uint64_t limit, KphfAccess access);
extern void kphf_elias_fano_read(KphfReader *reader, uint64_t count, uint64_t limit,
								 KphfAccess access, KphfEliasFano *list);

KPHF_INLINE uint64_t
kphf_elias_fano_get(const KphfEliasFano *list, uint64_t index)
{
	const uint64_t high = kphf_unary_select(&list->high, index, KPHF_MARK_ONES) - index - 1;

	return (high << list->low.width) | kphf_packed_get(list->low, index);
}

/*
 * Returns the number of entries below value, and sets *equal to the number equal to it.  value is
 * below the limit.  In a damaged list the result may exceed count.
 */
KPHF_INLINE uint64_t
kphf_elias_fano_rank(const KphfEliasFano *list, uint64_t value, uint64_t *equal)
{
	const uint64_t high = value >> list->low.width;
	const uint64_t low = value & kphf_mask(list->low.width);
	uint64_t position = kphf_unary_select(&list->high, high, KPHF_MARK_ZEROS) + 1;
	uint64_t index = position - 1 - high;
	uint64_t below = index;

	*equal = 0;
	for (; index < list->count && position < list->high.length &&
		   kphf_get_bit(list->high.bits, position);
		 index++, position++)
	{
		const uint64_t stored = kphf_packed_get(list->low, index);

		below += stored < low;
		*equal += stored == low;
	}
	return below;
}

#endif
