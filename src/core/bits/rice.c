/*
 * Writes a Golomb-Rice list with the width that makes it shortest, and opens one; see rice.h.
 */
#include "core/bits/rice.h"

#define MAX_LOW_WIDTH 31

/* The sum of the high parts, if the values have width low bits */
static uint64_t
zero_count(const KphfEnv *env, const uint32_t *values, uint64_t count, uint32_t width)
{
	uint64_t zeros = 0;

	env->poll();
	for (uint64_t i = 0; i < count; i++)
		zeros += values[i] >> width;
	return zeros;
}

void
kphf_rice_write(KphfWriter *writer, const uint32_t *values, uint64_t count)
{
	const KphfEnv *const env = writer->env;
	uint32_t width = 0;
	uint64_t zeros = zero_count(env, values, count, 0);

	/* Another low bit costs count bits, so add one while it saves more zeros than that. */
	for (; width < MAX_LOW_WIDTH; width++)
	{
		const uint64_t fewer = zero_count(env, values, count, width + 1);

		if (fewer + count >= zeros)
			break;
		zeros = fewer;
	}

	const uint64_t length = zeros + count + 1;
	uint8_t *const high = kphf_alloc_zeros(env, length / 8 + 1 + KPHF_SLACK, 1);
	uint64_t position = 0;

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		kphf_set_bit(high, position);
		position += 1 + (values[i] >> width);
	}
	kphf_set_bit(high, position);

	kphf_write_number(writer, width);
	kphf_write_packed(writer, values, count, width);
	kphf_unary_write(writer, high, length, count, KPHF_MARK_ONES);
	env->free(high);
}

void
kphf_rice_read(KphfReader *reader, uint64_t count, KphfRice *list)
{
	list->low = kphf_read_packed(reader, count, kphf_read_number(reader, 0, MAX_LOW_WIDTH));
	kphf_unary_read(reader, count, &list->high);
}
