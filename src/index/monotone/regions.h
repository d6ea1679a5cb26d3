/*
 * Divides the order of a kphf_monotone index into "regions", and finds the region of a point.
 * points.h defines points, stretches and built entries.
 *
 * A bin page holds "segments", each a run of neighbouring built entries that is coded as a unit
 * (see core/monotone/segment.h).  A segment's region is the points from its first entry up to the
 * next segment's.  Two outer regions have no segment: one below the least built key, and one after
 * the last built entry.  The build fixes all regions, which have two uses.  A region's flag tells a
 * scan whether it must read the overflow tree too.  And a serializable range scan takes its
 * predicate locks on regions.
 *
 * Old rows tend to be deleted from one end of the index, and a dead built entry stays until a
 * rebuild.  min() and get_actual_variable_range would have to pass over all of them every time.  So
 * each backend remembers the "dead ends": how far from either end it has found only dead built
 * entries.  A reader may treat them as part of the outer regions.
 */
#ifndef KPHF_INDEX_MONOTONE_REGIONS_H
#define KPHF_INDEX_MONOTONE_REGIONS_H

#include "index/monotone/points.h"
#include "index/storage/layout_methods.h"

typedef struct KphfRegion
{
	KphfPoint first; /* both are included */
	KphfPoint last;
	bool in_overflow;			/* false if the overflow tree has no entry in the region */
	BlockNumber predicate_page; /* from 2^31 on, above those of kphf_predicate_page */
	bool has_segment;

	/* Set only if has_segment */
	BlockNumber bin;
	uint32 number;		  /* of the segment in its page */
	uint32 first_rank;	  /* the position of its first entry in the page */
	KphfSegmentPage page; /* valid only while the page is locked */
} KphfRegion;

/*
 * Finds the region of a point.  If it has a segment, the reader is left with that page
 * share-locked.
 *
 * With skips_dead_ends, the outer regions include the dead ends.  The caller must then not use
 * predicate_page, since an insert would check the lock of the segment's region.  Nor may it rely on
 * TestForOldSnapshot, since the pages with the dead entries are not read.
 */
extern void kphf_lock_region(KphfRowReader *reader, KphfPoint point, bool nulls,
							 bool skips_dead_ends, KphfRegion *region);

/*
 * Notes that a stretch within a segment's region has no live built entry.  If it touches a dead
 * end, that grows.
 */
extern void kphf_note_dead_stretch(Relation index, const KphfStretch *stretch);

/* The region that a pair would be in as an overflow entry.  Its page is left pinned, not locked. */
extern KphfRegion kphf_region_of_pair(KphfRowReader *reader, KphfPair pair);

/* These check what they open, and report damage */
extern void kphf_open_segment_page(Relation index, Buffer buffer, KphfSegmentPage *page);
extern void kphf_open_segment(const KphfRowReader *reader, const KphfSegmentPage *page,
							  uint32 number, KphfSegment *segment);

#define kphf_undecodable(reader) \
	kphf_damaged((reader)->index, (reader)->block, "A bin page cannot be decoded.")

#endif
