/*
 * The order in which a monotone index holds its entries.
 *
 * Entries are ordered by key.  Among those of one key, the rows of the build come first, by page
 * and rank, and then those in the overflow tree, by row.  A point is a place in that order: the
 * key's number, and a tie that tells the entries of one key apart.  Nothing that a point names ever
 * moves, so a scan remembers a point, and no page.
 *
 * The nulls are in an order of their own, in which every key is 0.
 */
#ifndef KPHF_INDEX_MONOTONE_POINTS_H
#define KPHF_INDEX_MONOTONE_POINTS_H

#include "core/monotone/segment_page.h"
#include "index/common/access_method.h"

typedef KphfPair KphfPoint;

/* With a row, the tie of an entry in the overflow tree */
#define KPHF_OVERFLOW_TIE (UINT64CONST(1) << 63)

/* The points from low to high, both included */
typedef struct KphfStretch
{
	KphfPoint low;
	KphfPoint high;
	bool nulls;
} KphfStretch;

/* The tie of an entry of the build.  Bins count from the first bin page. */
static inline uint64
kphf_built_tie(BlockNumber bin, uint32 rank)
{
	return (uint64) bin << KPHF_RANK_BITS | rank;
}

static inline KphfPoint
kphf_next_point(KphfPoint point)
{
	return (KphfPoint){point.first + (point.second == PG_UINT64_MAX), point.second + 1};
}

static inline KphfPoint
kphf_previous_point(KphfPoint point)
{
	return (KphfPoint){point.first - (point.second == 0), point.second - 1};
}

static inline KphfStretch
kphf_stretch_of_keys(uint64 low, uint64 high, bool nulls)
{
	return (KphfStretch){{low, 0}, {high, PG_UINT64_MAX}, nulls};
}

static inline bool
kphf_is_within(const KphfStretch *stretch, KphfPoint point)
{
	return !kphf_pair_less(point, stretch->low) && !kphf_pair_less(stretch->high, point);
}

/* Where a pair is, or would be, as an entry in the overflow tree */
static inline KphfPoint
kphf_point_of_pair(KphfPair pair)
{
	return (KphfPoint){kphf_is_null_pair(pair) ? 0 : pair.first,
					   KPHF_OVERFLOW_TIE | (pair.second & ~KPHF_NULL_ROW)};
}

static inline KphfPair
kphf_pair_of(uint64 key, KphfRow row, bool null)
{
	return null ? (KphfPair){PG_UINT64_MAX, KPHF_NULL_ROW | row} : (KphfPair){key, row};
}

/* All entries with the key of a pair */
static inline KphfStretch
kphf_stretch_of_pair(KphfPair pair)
{
	const uint64 key = kphf_point_of_pair(pair).first;

	return kphf_stretch_of_keys(key, key, kphf_is_null_pair(pair));
}

/* Spreads the keys evenly, for the locks of inserts and of serializable transactions */
static inline uint64
kphf_hash_of_key(uint64 key, bool null)
{
	return kphf_mix(null ? KPHF_GOLDEN : key);
}

#endif
