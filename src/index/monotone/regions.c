/*
 * Finds the region of a point, by binary searches of the directory and of a bin page's table of
 * segments; see regions.h.
 */
#include "postgres.h"

#include "index/monotone/regions.h"

/* The page numbers under which the two outer regions are predicate-locked */
#define PREDICATE_BELOW ((BlockNumber) 1 << 31)
#define PREDICATE_ABOVE (PREDICATE_BELOW + 1)

/*
 * How many numbers follow those for the segments' regions, short of InvalidBlockNumber.  In a
 * larger index some regions share a number, which only causes more serialization failures.
 */
#define PREDICATE_SEGMENTS (PREDICATE_BELOW - 3)
#define MOST_SEGMENTS (KPHF_CONTENT_SIZE / KPHF_SEGMENT_ENTRY_SIZE)

void
kphf_open_segment_page(Relation index, Buffer buffer, KphfSegmentPage *page)
{
	if (!kphf_page_open(page, kphf_content(BufferGetPage(buffer)), KPHF_CONTENT_SIZE))
		kphf_damaged(index, BufferGetBlockNumber(buffer), "A bin page has a bad header.");
}

void
kphf_open_segment(const KphfRowReader *reader, const KphfSegmentPage *page, uint32 number,
				  KphfSegment *segment)
{
	if (!kphf_page_segment(page, &kphf_directory(reader->index)->layout.space, number, segment))
		kphf_undecodable(reader);
}

/*
 * The first point of a bin's first region.  If the bin "continues" the last key of the bin before,
 * it starts at its own first entry, and otherwise at the least tie of its first key.  The directory
 * does not list the bins of nulls: they come last, and all but the first continue.
 */
static inline KphfPoint
start_of_bin(const KphfFirstKeys *directory, BlockNumber bin)
{
	const KphfBinStart start = bin < directory->bins ? kphf_bin_start(directory, bin)
													 : (KphfBinStart){0, bin > directory->bins};

	return (KphfPoint){start.key, start.continues ? kphf_built_tie(bin, 0) : 0};
}

static inline KphfPoint
start_of_segment(const KphfRegion *region, uint32 number)
{
	const KphfSegmentEntry entry = kphf_segment_entry(&region->page, number);

	return (KphfPoint){entry.first_key,
					   entry.continues ? kphf_built_tie(region->bin, entry.first_rank) : 0};
}

/* The last of the bins from first to just before end that starts at or before the point */
static inline BlockNumber
find_bin(const KphfFirstKeys *directory, BlockNumber first, BlockNumber end, KphfPoint point)
{
	while (end - first > 1)
	{
		const BlockNumber middle = first + (end - first) / 2;

		if (kphf_pair_less(point, start_of_bin(directory, middle)))
			end = middle;
		else
			first = middle;
	}
	return first;
}

/*
 * The last segment of the page that starts at or before the point.  Comparing the keys compiles to
 * a conditional move.  The ties matter only if a segment starts with the point's own key.
 */
static inline uint32
find_segment(const KphfRegion *region, KphfPoint point)
{
	uint32 first = 0;

	for (uint32 count = region->page.segments; count > 1; count -= count / 2)
	{
		const uint32 middle = first + count / 2;
		const uint64 key = kphf_segment_entry(&region->page, middle).first_key;

		if (unlikely(key == point.first))
			first = start_of_segment(region, middle).second <= point.second ? middle : first;
		else
			first = key < point.first ? middle : first;
	}
	return first;
}

/* Locks the region's bin page, and narrows the region from that whole bin to one segment */
static void
enter_bin(KphfRowReader *reader, const KphfDirectory *directory, KphfPoint point,
		  KphfRegion *region)
{
	kphf_reader_lock(reader, &directory->layout, directory->layout.first_bin + region->bin);
	kphf_open_segment_page(reader->index, reader->buffer, &region->page);
	region->number = find_segment(region, point);
	region->first = start_of_segment(region, region->number);
	if (region->number + 1 < region->page.segments)
		region->last = kphf_previous_point(start_of_segment(region, region->number + 1));
	if (kphf_pair_less(point, region->first) || kphf_pair_less(region->last, point) ||
		!kphf_pair_equal(start_of_segment(region, 0),
						 start_of_bin(&directory->first_keys, region->bin)))
		kphf_damaged(reader->index, reader->block, "A bin page disagrees with the directory.");

	const KphfSegmentEntry entry = kphf_segment_entry(&region->page, region->number);

	region->first_rank = entry.first_rank;
	region->in_overflow = entry.in_overflow;
	region->predicate_page =
		PREDICATE_ABOVE + 1 +
		((uint64) region->bin * MOST_SEGMENTS + region->number) % PREDICATE_SEGMENTS;
}

void
kphf_lock_region(KphfRowReader *reader, KphfPoint point, bool nulls, bool skips_dead_ends,
				 KphfRegion *region)
{
	const KphfDirectory *const directory = kphf_directory(reader->index);
	const KphfFirstKeys *const keys = &directory->first_keys;
	const BlockNumber first_bin = nulls ? keys->bins : 0;
	const BlockNumber end_bin = nulls ? directory->layout.v2_fields.bins : keys->bins;
	const KphfPoint least = {nulls ? 0 : keys->least, 0};
	const KphfPoint greatest = {nulls ? 0 : keys->greatest, KPHF_OVERFLOW_TIE - 1};
	const KphfPoint first = skips_dead_ends && !nulls ? directory->first_live : least;
	const KphfPoint last = skips_dead_ends && !nulls ? directory->last_live : greatest;

	region->has_segment = false;
	region->in_overflow = true;
	if (first_bin == end_bin || kphf_pair_less(last, point))
	{
		region->first = first_bin == end_bin ? (KphfPoint){0, 0} : kphf_next_point(last);
		region->last = (KphfPoint){PG_UINT64_MAX, PG_UINT64_MAX};
		region->predicate_page = PREDICATE_ABOVE;
	}
	else if (kphf_pair_less(point, first))
	{
		region->first = (KphfPoint){0, 0};
		region->last = kphf_previous_point(first);
		region->predicate_page = PREDICATE_BELOW;
	}
	else
	{
		region->has_segment = true;
		region->bin = find_bin(keys, first_bin, end_bin, point);
		region->last = region->bin + 1 < end_bin
						   ? kphf_previous_point(start_of_bin(keys, region->bin + 1))
						   : greatest;
		enter_bin(reader, directory, point, region);
	}
}

/* A dead built entry never comes back to life, so the dead ends are cached with the directory */
void
kphf_note_dead_stretch(Relation index, const KphfStretch *stretch)
{
	KphfDirectory *const directory = unconstify(KphfDirectory *, kphf_directory(index));

	if (stretch->nulls)
		return;
	if (kphf_is_within(stretch, directory->first_live))
		directory->first_live = kphf_next_point(stretch->high);

	/* kphf_previous_point would wrap around at the least point */
	if (kphf_is_within(stretch, directory->last_live))
		directory->last_live = kphf_pair_equal(stretch->low, (KphfPoint){0, 0})
								   ? stretch->low
								   : kphf_previous_point(stretch->low);
}

KphfRegion
kphf_region_of_pair(KphfRowReader *reader, KphfPair pair)
{
	KphfRegion region;

	kphf_lock_region(reader, kphf_point_of_pair(pair), kphf_is_null_pair(pair), false, &region);
	if (region.has_segment)
		kphf_reader_unlock(reader);
	return region;
}
