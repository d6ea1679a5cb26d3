/*
 * Writes and opens the sizes of buckets; see bucket_sizes.h.
 */
#include "core/ranks/bucket_sizes.h"

void
kphf_bucket_sizes_write(KphfWriter *writer, const uint32_t *sizes, uint64_t buckets)
{
	const uint64_t sample_count = kphf_div_up(buckets, KPHF_BUCKETS_PER_SAMPLE);
	uint32_t *const samples = kphf_alloc(writer->env, sample_count, sizeof(uint32_t));
	uint64_t length = 0;

	for (uint64_t i = 0; i < buckets; length += 1 + sizes[i++])
	{
		kphf_poll_at(writer->env, i);
		if (i % KPHF_BUCKETS_PER_SAMPLE == 0)
			samples[i / KPHF_BUCKETS_PER_SAMPLE] = length;
	}
	kphf_write_number(writer, ++length);

	uint8_t *const bits = kphf_write_bits(writer, length);

	for (uint64_t i = 0, position = 0; i < buckets; position += 1 + sizes[i++])
	{
		kphf_poll_at(writer->env, i);
		kphf_set_bit(bits, position);
	}
	kphf_set_bit(bits, length - 1);
	kphf_write_packed(writer, samples, sample_count, kphf_bit_width(length));
	writer->env->free(samples);
}

void
kphf_bucket_sizes_read(KphfReader *reader, uint64_t buckets, KphfBucketSizes *sizes)
{
	sizes->length = kphf_read_number(reader, buckets + 1, UINT32_MAX);
	sizes->bits = kphf_read_bits(reader, sizes->length);
	sizes->samples = kphf_read_packed(reader, kphf_div_up(buckets, KPHF_BUCKETS_PER_SAMPLE),
									  kphf_bit_width(sizes->length));
}
