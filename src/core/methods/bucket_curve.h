/*
 * The optimised bucket function of bucket placement (k-perfect hashing, 5).
 * It makes early buckets large and late ones small, so that a seed succeeds
 * with about the same chance in all of them.
 */
#ifndef KPHF_CORE_METHODS_BUCKET_CURVE_H
#define KPHF_CORE_METHODS_BUCKET_CURVE_H

#include "core/bits/codec.h"
#include "core/hash.h"

/* Segment i of the hashes is spread evenly over the buckets from knot i to knot i + 1 */
typedef struct KphfBucketCurve
{
	uint64_t buckets;
	uint32_t segment_bits;
	const uint8_t *knots; /* 32 bits each */
} KphfBucketCurve;

/* seed_bits is the information that an average bucket's seed should hold */
extern void kphf_bucket_curve_write(KphfWriter *writer, uint64_t keys, uint32_t k,
									double seed_bits);
extern void kphf_bucket_curve_read(KphfReader *reader, KphfBucketCurve *curve);

KPHF_INLINE uint64_t
kphf_bucket_of(const KphfBucketCurve *curve, uint64_t hash)
{
	const uint64_t knots = kphf_load(curve->knots + 4 * (hash >> (64 - curve->segment_bits)));
	const uint32_t first = (uint32_t) knots;
	const uint64_t offset = kphf_scale(hash << curve->segment_bits, (knots >> 32) - first);

	return kphf_min(first + offset, curve->buckets - 1);
}

#endif
