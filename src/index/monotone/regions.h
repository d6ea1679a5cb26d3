/*
 * Finds the region of a point.
 *
 * Each segment has a region: the points from its first entry up to the next segment's.  Two more
 * lie below the least built key and after the last built entry, and have no page.  Regions are
 * fixed by the build.  They say where the overflow tree need not be read, and they are what a
 * serializable range scan locks.
 *
 * Old rows tend to be deleted from one end, and a dead entry stays until a rebuild.  So that min()
 * and the planner's probes need not pass over them every time, each backend remembers how far from
 * either end it has found only dead entries.  A reader may take those parts into the outer regions.
 */
#ifndef KPHF_INDEX_MONOTONE_REGIONS_H
#define KPHF_INDEX_MONOTONE_REGIONS_H

#include "index/monotone/points.h"
#include "index/storage/layout_methods.h"

typedef struct KphfRegion
{
	KphfPoint first; /* both are included */
	KphfPoint last;
	bool in_overflow;			/* perhaps */
	BlockNumber predicate_page; /* from 2^31 on, above those of kphf_predicate_page */
	bool has_segment;

	/* If so */
	BlockNumber bin;
	uint32 number; /* of the segment in its page */
	uint32 first_rank;
	KphfSegmentPage page;
} KphfRegion;

/*
 * If the region has a segment, the reader is left with its page locked.  Whoever skips the dead
 * ends must not use predicate_page, or rely on the pages' LSNs to learn of removed rows.
 */
extern void kphf_lock_region(KphfRowReader *reader, KphfPoint point, bool nulls,
							 bool skips_dead_ends, KphfRegion *region);

/* Says that a stretch within the region of a segment has no live built entry */
extern void kphf_note_dead_stretch(Relation index, const KphfStretch *stretch);

/* The region of a pair in the overflow tree, of which page is then unusable */
extern KphfRegion kphf_region_of_pair(KphfRowReader *reader, KphfPair pair);

/* These check what they open, and report damage */
extern void kphf_open_segment_page(Relation index, Buffer buffer, KphfSegmentPage *page);
extern void kphf_open_segment(const KphfRowReader *reader, const KphfSegmentPage *page,
							  uint32 number, KphfSegment *segment);

#define kphf_undecodable(reader) \
	kphf_damaged((reader)->index, (reader)->block, "A bin page cannot be decoded.")

#endif
