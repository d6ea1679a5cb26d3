/*
 * The order of the entries in a kphf_monotone index, and the "points" that name places in it.
 *
 * An index has "built" entries, which the build wrote to its bin pages, and later ones in the
 * overflow tree.  A scan sees both as one sequence, ordered by key.  Among the entries of one key
 * the built ones come first, by bin page and by "rank", their position in that page.  Those in the
 * overflow tree follow, by TID.
 *
 * A point is a pair of integers that compares in that order.  The first is the key's number (see
 * key/number.h).  The second is the "tie", which tells the entries of one key apart:
 *
 *   built, rank 5 of bin 2       bin << 24 | rank              0x0000000002000005
 *   in overflow, at TID (3,7)    KPHF_OVERFLOW_TIE | row       0x8000000000030007
 *
 * An entry's point never changes, so a scan remembers a point, and not a page.  A "stretch" is an
 * interval of points.
 *
 * Nulls have a separate order, in which every key is 0.  So a point goes with a flag that says
 * which of the two orders it is in.
 *
 * A "pair" is an entry as the overflow tree and the build hold it; see common/access_method.h.
 */
#ifndef KPHF_INDEX_MONOTONE_POINTS_H
#define KPHF_INDEX_MONOTONE_POINTS_H

#include "core/monotone/segment_page.h"
#include "index/common/access_method.h"

typedef KphfPair KphfPoint;

/* Set in the tie of an entry in the overflow tree, and so above every built entry's tie */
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

/*
 * A hash for the locks of unique inserts and serializable transactions, which use only its upper
 * bits.  Those of neighbouring numbers would be equal.
 */
static inline uint64
kphf_hash_of_key(uint64 key, bool null)
{
	return kphf_mix(null ? KPHF_GOLDEN : key);
}

#endif
