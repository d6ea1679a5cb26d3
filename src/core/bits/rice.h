/*
 * Golomb-Rice coded lists of small numbers, with access by index.
 *
 *     width | the low width bits of each value, packed | the high parts, as a bit vector (unary.h)
 *
 * A high part is a one followed by that many zeros, and a last one ends the list.  So 5, 2, 11, 0,
 * 7 get the width 2, and the high parts 1, 0, 2, 0, 1.  Lowest bit first, that is
 *
 *     low   10 01 11 00 11
 *     high  10 1 100 1 10 1
 */
#ifndef KPHF_CORE_BITS_RICE_H
#define KPHF_CORE_BITS_RICE_H

#include "core/bits/unary.h"

typedef struct KphfRice
{
	KphfPacked low;
	KphfUnary high;
} KphfRice;

extern void kphf_rice_write(KphfWriter *writer, const uint32_t *values, uint64_t count);
extern void kphf_rice_read(KphfReader *reader, uint64_t count, KphfRice *list);

KPHF_INLINE uint64_t
kphf_rice_get(const KphfRice *list, uint64_t index)
{
	const uint64_t start = kphf_unary_select(&list->high, index, KPHF_MARK_ONES) + 1;
	const uint64_t high = kphf_zero_run(list->high.bits, list->high.length, start);

	return (high << list->low.width) | kphf_packed_get(list->low, index);
}

#endif
