/*
 * Stores how many numbers each bucket of a monotone function (ranks.h) has, and finds how many come
 * before a bucket.
 *
 * The sizes are in unary: a one for each bucket, followed by a zero for each of its numbers, and a
 * final one.  The sizes 2, 0 and 1 become 100 1 10 1.
 *
 *   length in bits, the bits, the packed position of every 256th bucket's one
 *
 * This is not a KphfUnary because its denser samples would add a quarter of a bit for each bucket.
 */
#ifndef KPHF_CORE_RANKS_BUCKET_SIZES_H
#define KPHF_CORE_RANKS_BUCKET_SIZES_H

#include "core/bits/unary.h"

/*
 * Stored.  The samples take a twelfth of a bit a bucket, and a lookup scans five words on average.
 */
#define KPHF_BUCKETS_PER_SAMPLE 256

typedef struct KphfBucketSizes
{
	const uint8_t *bits;
	uint64_t length;
	KphfPacked samples;
} KphfBucketSizes;

/* With damaged bits these are arbitrary, but size is below 2^33 */
typedef struct KphfBucketRange
{
	uint64_t before; /* how many numbers all earlier buckets have */
	uint64_t size;
} KphfBucketRange;

extern void kphf_bucket_sizes_write(KphfWriter *writer, const uint32_t *sizes, uint64_t buckets);
extern void kphf_bucket_sizes_read(KphfReader *reader, uint64_t buckets, KphfBucketSizes *sizes);

/* bucket is below the count that kphf_bucket_sizes_read was given */
KPHF_INLINE KphfBucketRange
kphf_bucket_range(const KphfBucketSizes *sizes, uint64_t bucket)
{
	const uint64_t one =
		kphf_skip_marks(sizes->bits, sizes->length,
						kphf_packed_get(sizes->samples, bucket / KPHF_BUCKETS_PER_SAMPLE),
						bucket % KPHF_BUCKETS_PER_SAMPLE, KPHF_MARK_ONES);

	return (KphfBucketRange){one - bucket, kphf_zero_run(sizes->bits, sizes->length, one + 1)};
}

KPHF_INLINE void
kphf_bucket_sizes_prefetch(const KphfBucketSizes *sizes, uint64_t bucket)
{
	const uint64_t sample = kphf_packed_get(sizes->samples, bucket / KPHF_BUCKETS_PER_SAMPLE);

	kphf_prefetch_bytes(sizes->bits + kphf_min(sample, sizes->length) / 8, sizeof(uint64_t));
}

#endif
