/*
 * Reads one batch of a kphf_monotone index: decodes part of a segment, and merges into it the
 * entries of the overflow tree that lie in the same stretch.
 *
 * walk.h describes a batch, points.h the order of entries, and regions.h segments and regions.  A
 * "rank" is a built entry's position in its page, or where that is said, in its segment.
 */
#include "postgres.h"

#include "access/visibilitymap.h"
#include "miscadmin.h"
#include "storage/predicate.h"

#include "index/heap/kill.h"
#include "index/heap/line_pointers.h"
#include "index/monotone/walk.h"
#include "index/overflow/span.h"

#define INITIAL_ENTRIES 16

/*
 * A serializable scan of up to this many possible keys locks each key, and a wider one locks
 * regions.  Locks on keys cause fewer false conflicts, but there are more of them to take and keep.
 */
#define FEW_KEYS 8

/* Also the mask that strips the flags from a row */
#define GREATEST_ROW (KPHF_NULL_ROW - 1)

void
kphf_walk_begin(KphfWalk *walk, Relation index)
{
	*walk = (KphfWalk){.entries = palloc(INITIAL_ENTRIES * sizeof(KphfWalkEntry)),
					   .capacity = INITIAL_ENTRIES};
	kphf_reader_begin(&walk->reader, index, NULL, NULL);
}

void
kphf_walk_end(KphfWalk *walk)
{
	kphf_walk_leave_batch(walk);
	kphf_reader_end(&walk->reader);
	kphf_unpin_live_bits(&walk->live);
	if (walk->visibility_map != InvalidBuffer)
		ReleaseBuffer(walk->visibility_map);
	pfree(walk->entries);
}

void
kphf_walk_report_dead(KphfWalk *walk, const KphfWalkEntry *entry, const IndexFetchTableData *fetch)
{
	const uint64 tie = entry->point.second;
	KphfEntry dead = {.row = entry->row & GREATEST_ROW};

	/* A cursor that moves back and forth may report an entry many times, so bound the list */
	if (walk->reader.batch.count >= walk->count || !kphf_pointer_seems_dead(fetch, dead.row))
		return;
	if (walk->reader.batch.count == 0)
		walk->first_to_kill = (KphfPair){PG_UINT64_MAX, PG_UINT64_MAX};
	if (tie < KPHF_OVERFLOW_TIE)
		dead.mark = kphf_mark_of_rank(kphf_directory(walk->reader.index)->layout.first_bin +
										  (tie >> KPHF_RANK_BITS),
									  tie & kphf_mask(KPHF_RANK_BITS));
	else if (kphf_pair_less(kphf_pair_of(entry->point.first, dead.row, walk->nulls),
							walk->first_to_kill))
		walk->first_to_kill = kphf_pair_of(entry->point.first, dead.row, walk->nulls);
	kphf_batch_add(&walk->reader.batch, dead);
}

/* Overflow entries, whose marks have no width, sort first and by row; built ones follow by rank */
static int
compare_dead(const void *left, const void *right)
{
	const KphfEntry *const a = left;
	const KphfEntry *const b = right;
	const KphfPair first = {a->mark.width, a->mark.width == 0 ? a->row : a->mark.position};
	const KphfPair second = {b->mark.width, b->mark.width == 0 ? b->row : b->mark.position};

	return kphf_pair_less(second, first) - kphf_pair_less(first, second);
}

static void
kill_reported(KphfWalk *walk)
{
	KphfEntry *const dead = walk->reader.batch.entries;
	const uint32 count = walk->reader.batch.count;
	uint32 in_overflow = 0;

	walk->reader.batch.count = 0;
	qsort(dead, count, sizeof(KphfEntry), compare_dead);
	while (in_overflow < count && dead[in_overflow].mark.width == 0)
		in_overflow++;
	if (in_overflow > 0)
		kphf_kill_overflow(walk->heap, walk->reader.index, walk->first_to_kill, dead, in_overflow);
	kphf_kill_built(walk->heap, walk->reader.index, dead + in_overflow, count - in_overflow);
}

void
kphf_walk_leave_batch(KphfWalk *walk)
{
	walk->count = 0;
	if (walk->reader.batch.count > 0)
		kill_reported(walk);
}

static inline void
make_room(KphfWalk *walk, uint32 count)
{
	if (likely(count <= walk->capacity))
		return;
	walk->entries = repalloc(walk->entries, 2 * count * sizeof(KphfWalkEntry));
	walk->capacity = 2 * count;
}

/* Remembers the answer for the last table page */
typedef struct VisibilityCache
{
	BlockNumber block;
	uint64 flag;
} VisibilityCache;

/* Adds KPHF_ALL_VISIBLE to a row if its table page is all-visible */
static inline KphfRow
with_visibility(KphfWalk *walk, VisibilityCache *cache, KphfRow row)
{
	if (row >> 16 != cache->block)
	{
		cache->block = row >> 16;
		cache->flag =
			VM_ALL_VISIBLE(walk->heap, cache->block, &walk->visibility_map) ? KPHF_ALL_VISIBLE : 0;
	}
	return row | cache->flag;
}

/*
 * The ranks, within the segment, of the entries in the stretch.  first_tie is the tie of rank 0.
 * The keys of the bounds give a range each, and their ties then select within those ranges.
 */
static inline KphfRankRange
find_ranks(const KphfSegment *segment, uint64 first_tie, const KphfStretch *stretch)
{
	const KphfRankRange low = kphf_segment_find(segment, stretch->low.first);
	const KphfRankRange high = stretch->high.first == stretch->low.first
								   ? low
								   : kphf_segment_find(segment, stretch->high.first);
	const uint64 first = Max(stretch->low.second, first_tie + low.first);
	const uint64 end = stretch->high.second >= first_tie + high.end ? first_tie + high.end
																	: stretch->high.second + 1;

	return (KphfRankRange){Min(first - first_tie, low.end),
						   Max(end, first_tie + high.first) - first_tie};
}

/*
 * Chooses the ranks of a batch, among those that the live bits cover: skips the dead rows at the
 * starting end, and takes up to the wanted number from there.  The result always has one rank at
 * least, if only a dead one, so that the walk advances.
 */
static inline KphfRankRange
limit_ranks(const KphfLiveBits *live, KphfRankRange ranks, bool backward, uint32 wanted)
{
	uint32 first = Max(ranks.first, live->ranks.first);
	uint32 end = Min(ranks.end, live->ranks.end);

	if (backward)
	{
		while (live->bits != NULL && end - first > KPHF_SCAN_BITS &&
			   kphf_get_bits(live->bits, end - KPHF_SCAN_BITS - live->ranks.first,
							 KPHF_SCAN_BITS) == 0)
			end -= KPHF_SCAN_BITS;
		while (end - first > 1 && !kphf_is_live(live, end - 1))
			end--;
		return (KphfRankRange){end - Min(wanted, end - first), end};
	}
	if (live->bits != NULL)
		first = Min(end - 1, first + kphf_zero_run(live->bits, end - live->ranks.first,
												   first - live->ranks.first));
	return (KphfRankRange){first, first + Min(wanted, end - first)};
}

/* Makes the live ones among the decoded entries the batch */
static inline void
add_built(KphfWalk *walk, BlockNumber bin, KphfRankRange ranks, const uint64 *keys,
		  const KphfRow *rows)
{
	const KphfLiveBits live = walk->live;
	const uint64 first_tie = kphf_built_tie(bin, ranks.first);
	KphfWalkEntry *const entries = walk->entries;
	VisibilityCache cache = {InvalidBlockNumber, 0};
	uint32 count = 0;

	for (uint32 i = 0; i < ranks.end - ranks.first; i++)
	{
		entries[count] = (KphfWalkEntry){{keys[i], first_tie + i}, rows[i]};
		count += kphf_is_live(&live, ranks.first + i);
	}
	for (uint32 i = 0; i < count && walk->reads_visibility; i++)
		entries[i].row = with_visibility(walk, &cache, entries[i].row);
	walk->count = count;
}

/* Reads the batch's built entries from the locked page, and narrows the stretch if more are left */
static void
read_segment(KphfWalk *walk, const KphfRegion *region, KphfStretch *stretch, bool backward,
			 uint32 wanted)
{
	const uint32 base = region->first_rank;
	uint64 keys[KPHF_MOST_BATCH_ROWS];
	KphfRow rows[KPHF_MOST_BATCH_ROWS];
	KphfSegment segment;

	kphf_open_segment(&walk->reader, &region->page, region->number, &segment);

	const KphfRankRange found = find_ranks(&segment, kphf_built_tie(region->bin, base), stretch);
	const KphfRankRange all = {base + found.first, base + found.end};

	if (all.first >= all.end)
		return;
	kphf_lock_live_bits(&walk->reader, &region->page, backward ? all.end - 1 : all.first,
						&walk->live);

	const KphfRankRange ranks = limit_ranks(&walk->live, all, backward, wanted);
	const KphfRankRange own = {ranks.first - base, ranks.end - base};
	const uint32 count = ranks.end - ranks.first;

	kphf_segment_keys(&segment, own, keys);

	const KphfPoint low = {keys[0], kphf_built_tie(region->bin, ranks.first)};
	const KphfPoint high = {keys[count - 1], kphf_built_tie(region->bin, ranks.end - 1)};

	if (!kphf_segment_rows(&segment, own, rows) || !kphf_is_within(stretch, low) ||
		!kphf_is_within(stretch, high))
		kphf_undecodable(&walk->reader);
	make_room(walk, count);
	add_built(walk, region->bin, ranks, keys, rows);
	kphf_unlock_live_bits(&walk->live);
	if (backward && ranks.first > all.first)
		stretch->low = low;
	if (!backward && ranks.end < all.end)
		stretch->high = high;
}

/*
 * Converts a stretch's points to the overflow tree's keys.  Returns false if no overflow entry can
 * lie in the stretch.
 */
static bool
set_span(KphfSpan *span, const KphfStretch *stretch)
{
	KphfPoint low = stretch->low;
	KphfPoint high = stretch->high;

	/*
	 * Skip to the next key if the low bound is past the greatest row.  That happens after a leaf
	 * whose key space ends just before row 0 of a key: narrow_to_place then ends the span at the
	 * greatest row of the key before, and that leaf must not be read again.
	 */
	if (low.second > (KPHF_OVERFLOW_TIE | GREATEST_ROW))
	{
		if (low.first == high.first)
			return false;
		low = (KphfPoint){low.first + 1, 0};
	}

	/* A high bound among a key's built entries excludes all of that key's overflow entries */
	if (high.second < KPHF_OVERFLOW_TIE)
	{
		if (high.first == low.first)
			return false;
		high = (KphfPoint){high.first - 1, PG_UINT64_MAX};
	}

	const uint64 low_row = Max(low.second, KPHF_OVERFLOW_TIE) - KPHF_OVERFLOW_TIE;

	span->low = kphf_pair_of(low.first, low_row, stretch->nulls);
	span->high = kphf_pair_of(high.first, Min(high.second - KPHF_OVERFLOW_TIE, GREATEST_ROW),
							  stretch->nulls);
	return true;
}

/*
 * Merges the span's keys into the batch, in place and so from the end.  The stretch may have been
 * narrowed since the built entries were read, so those outside it are dropped first.
 */
static void
merge_span(KphfWalk *walk, const KphfStretch *stretch, const KphfSpan *span)
{
	VisibilityCache cache = {InvalidBlockNumber, 0};
	uint32 built = 0;

	for (uint32 i = 0; i < walk->count; i++)
		if (kphf_is_within(stretch, walk->entries[i].point))
			walk->entries[built++] = walk->entries[i];
	walk->count = built + span->count;
	make_room(walk, walk->count);
	for (uint32 added = span->count; added > 0; added--)
	{
		const KphfPoint point = kphf_point_of_pair(span->keys[added - 1]);
		const KphfRow row = point.second & GREATEST_ROW;

		for (; built > 0 && kphf_pair_less(point, walk->entries[built - 1].point); built--)
			walk->entries[built + added - 1] = walk->entries[built - 1];
		walk->entries[built + added - 1] = (KphfWalkEntry){
			point, walk->reads_visibility ? with_visibility(walk, &cache, row) : row};
	}
}

/* Adds the entries of one overflow leaf to the batch, and narrows the stretch to what was read */
static void
read_overflow(KphfWalk *walk, KphfStretch *stretch, bool backward, uint32 wanted)
{
	KphfSpan span;

	if (!set_span(&span, stretch))
		return;

	const KphfPair far_end = backward ? span.low : span.high;
	const Buffer leaf = kphf_overflow_read_span(&walk->reader, &span, backward, wanted);
	const KphfPair reached = backward ? span.low : span.high;

	if (!kphf_pair_equal(reached, far_end))
	{
		if (kphf_is_null_pair(reached) != stretch->nulls)
			kphf_damaged(walk->reader.index, BufferGetBlockNumber(leaf),
						 "An overflow page has a key that is also null.");
		*(backward ? &stretch->low : &stretch->high) = kphf_point_of_pair(reached);
	}
	merge_span(walk, stretch, &span);
	UnlockReleaseBuffer(leaf);
}

/* Takes a predicate lock on every key in the stretch, whether it is present or not */
static inline void
lock_keys(const KphfWalk *walk, const KphfStretch *stretch)
{
	for (uint64 i = 0; i <= stretch->high.first - stretch->low.first; i++)
		PredicateLockPage(
			walk->reader.index,
			kphf_predicate_page(kphf_hash_of_key(stretch->low.first + i, stretch->nulls)),
			walk->reader.snapshot);
}

void
kphf_walk_read(KphfWalk *walk, KphfStretch *stretch, bool backward, uint32 wanted)
{
	const bool few_keys = stretch->high.first - stretch->low.first < FEW_KEYS;
	KphfRegion region;

	Assert(wanted > 0 && wanted <= KPHF_MOST_BATCH_ROWS &&
		   !kphf_pair_less(stretch->high, stretch->low));
	kphf_walk_leave_batch(walk);
	walk->nulls = stretch->nulls;
	if (walk->locks_predicates && few_keys)
		lock_keys(walk, stretch);
	kphf_lock_region(&walk->reader, backward ? stretch->high : stretch->low, stretch->nulls,
					 !(walk->locks_predicates && !few_keys) && !kphf_snapshots_expire(), &region);

	/*
	 * Take the predicate lock while the page is locked.  in_overflow has been read already, so an
	 * insert that sets it later must find this lock; setting it needs the page.
	 */
	if (walk->locks_predicates && !few_keys)
		PredicateLockPage(walk->reader.index, region.predicate_page, walk->reader.snapshot);
	if (kphf_pair_less(stretch->low, region.first))
		stretch->low = region.first;
	if (kphf_pair_less(region.last, stretch->high))
		stretch->high = region.last;
	if (region.has_segment)
	{
		read_segment(walk, &region, stretch, backward, wanted);
		kphf_reader_unlock(&walk->reader);
		if (walk->count == 0)
			kphf_note_dead_stretch(walk->reader.index, stretch);
	}
	if (region.in_overflow)
		read_overflow(walk, stretch, backward, wanted);
}

void
kphf_walk_seek(KphfWalk *walk, KphfStretch stretch)
{
	kphf_walk_leave_batch(walk);
	walk->rest = stretch;
	walk->has_rest = true;
	walk->taken = 0;
}

const KphfWalkEntry *
kphf_walk_next(KphfWalk *walk)
{
	while (walk->taken == walk->count)
	{
		KphfStretch read = walk->rest;

		if (!walk->has_rest)
			return NULL;
		CHECK_FOR_INTERRUPTS();
		kphf_walk_read(walk, &read, false, KPHF_MOST_BATCH_ROWS);
		walk->has_rest = !kphf_pair_equal(read.high, walk->rest.high);
		walk->rest.low = kphf_next_point(read.high);
		walk->taken = 0;
	}
	return &walk->entries[walk->taken++];
}
