/*
 * Golomb-Rice coded lists with access by index.
 */
#ifndef KPHF_CORE_BITS_RICE_H
#define KPHF_CORE_BITS_RICE_H

#include "core/bits/unary.h"

/* In high, each value is a one followed by (value >> low.width) zeros */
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
