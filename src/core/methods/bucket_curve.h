/*
 * Maps a hash to its bucket for method=placement: the optimised bucket function of "k-perfect
 * hashing", section 5.
 *
 * It makes early buckets large and late ones small, so that a seed succeeds with about the same
 * chance in all of them.  The function is stored as a piecewise linear curve.  The range of hashes
 * is divided into 2^segment_bits equal segments, and knot i is the first bucket of segment i:
 *
 *   buckets, segment_bits, a knot of 32 bits for each segment and one for the end
 *
 * For 100 keys at k=1 that is 29, 1 and the knots 0, 4, 29.  The lower half of the hashes shares 4
 * buckets, and the upper half 25.  The hash at three quarters of the range is in bucket 16.
 */
#ifndef KPHF_CORE_METHODS_BUCKET_CURVE_H
#define KPHF_CORE_METHODS_BUCKET_CURVE_H

#include "core/bits/codec.h"
#include "core/hash.h"

/* An opened curve.  Segment i is spread evenly over the buckets from knot i to knot i + 1. */
typedef struct KphfBucketCurve
{
	uint64_t buckets;
	uint32_t segment_bits;
	const uint8_t *knots; /* 32 bits each */
} KphfBucketCurve;

/* Writes the curve for these keys.  seed_bits is what an average bucket's seed should take. */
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
