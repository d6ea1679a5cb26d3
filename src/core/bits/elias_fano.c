/*
 * Writes and opens Elias-Fano lists; see elias_fano.h.
 */
#include "core/bits/elias_fano.h"

static uint32_t
low_width(uint64_t count, uint64_t limit)
{
	return kphf_log2(kphf_max(1, limit / count));
}

/* One zero opens the group of each possible high part */
static uint64_t
zero_count(uint64_t count, uint64_t limit)
{
	return ((limit - 1) >> low_width(count, limit)) + 1;
}

static uint64_t
mark_count(uint64_t count, uint64_t limit, KphfAccess access)
{
	return access == KPHF_BY_INDEX ? count : zero_count(count, limit);
}

void
kphf_elias_fano_write(KphfWriter *writer, const uint32_t *values, uint64_t count, uint64_t limit,
					  KphfAccess access)
{
	const uint32_t width = low_width(count, limit);
	const uint64_t length = count + zero_count(count, limit);
	uint8_t *const high = kphf_alloc_zeros(writer->env, length / 8 + 1 + KPHF_SLACK, 1);

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(writer->env, i);
		KPHF_ASSERT(values[i] < limit && (i == 0 || values[i] >= values[i - 1]));
		kphf_set_bit(high, i + ((uint64_t) values[i] >> width) + 1);
	}
	kphf_write_packed(writer, values, count, width);
	kphf_unary_write(writer, high, length, mark_count(count, limit, access), (KphfBitValue) access);
	writer->env->free(high);
}

void
kphf_elias_fano_read(KphfReader *reader, uint64_t count, uint64_t limit, KphfAccess access,
					 KphfEliasFano *list)
{
	list->count = count;
	list->low = kphf_read_packed(reader, count, low_width(count, limit));
	kphf_unary_read(reader, mark_count(count, limit, access), &list->high);
}
