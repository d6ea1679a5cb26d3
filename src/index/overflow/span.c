/*
 * Reads the keys between two bounds from one leaf of the overflow tree; see span.h.
 */
#include "postgres.h"

#include "index/overflow/descend.h"
#include "index/overflow/span.h"

static inline bool
is_within(const KphfSpan *span, KphfPair key)
{
	return !kphf_pair_less(key, span->low) && !kphf_pair_less(span->high, key);
}

/* Limits the span to the leaf's key space.  A span includes its high bound; a place does not. */
static void
narrow_to_place(KphfSpan *span, const KphfPlace *place)
{
	if (kphf_pair_less(span->low, place->low))
		span->low = place->low;
	if (!kphf_pair_less(span->high, place->high))
		span->high = place->high.second > 0 ? (KphfPair){place->high.first, place->high.second - 1}
											: (KphfPair){place->high.first - 1, KPHF_NULL_ROW - 1};
}

/*
 * Of the sorted items from *first to just before *end, keeps only enough to hold the wanted number
 * of live keys, and ends the span at the last one kept.
 */
static void
narrow_to_count(KphfSpan *span, Page page, uint32 *first, uint32 *end, bool backward, uint32 wanted)
{
	uint32 taken = 0;

	for (uint32 live = 0; live < wanted && taken < *end - *first; taken++)
		live += !kphf_is_dead_at(page, backward ? *end - 1 - taken : *first + taken);
	if (taken == *end - *first)
		return;
	*first = backward ? *end - taken : *first;
	*end = *first + taken;

	const KphfPair edge = kphf_key_at(page, backward ? *first : *end - 1);

	/* The keys of a damaged leaf may be out of order, and must not widen the span */
	if (is_within(span, edge))
		*(backward ? &span->low : &span->high) = edge;
}

/* One step of an insertion sort.  Only the keys of the leaf's unsorted end come out of order. */
static inline void
add_key(KphfSpan *span, KphfPair key)
{
	KphfPair *at = span->keys + span->count++;

	for (; at > span->keys && kphf_pair_less(key, at[-1]); at--)
		*at = at[-1];
	*at = key;
}

Buffer
kphf_overflow_read_span(const KphfRowReader *reader, KphfSpan *span, bool backward, uint32 wanted)
{
	const KphfPlace place = kphf_descend(reader->index, backward ? span->high : span->low, 0,
										 BUFFER_LOCK_SHARE, reader->strategy);
	Page page = BufferGetPage(place.buffer);
	const uint32 sorted = kphf_node_header(page)->sorted;
	const uint32 count = kphf_node_count(page);

	kphf_check_snapshot(reader->snapshot, reader->index, place.buffer);
	narrow_to_place(span, &place);

	uint32 first = kphf_node_lower_bound(page, span->low);
	uint32 end = kphf_node_search(page, first, span->high);

	narrow_to_count(span, page, &first, &end, backward, wanted);
	Assert(first <= end && end <= sorted);
	span->count = 0;

	/* Visit the sorted items from first to end, and then all of the unsorted end */
	for (uint32 i = first == end ? sorted : first; i < count; i = i + 1 == end ? sorted : i + 1)
	{
		const KphfPair key = kphf_key_at(page, i);

		if (!is_within(span, key))
		{
			if (i < sorted)
				kphf_damaged(reader->index, BufferGetBlockNumber(place.buffer),
							 "The keys of an overflow page are out of order.");
		}
		else if (!kphf_is_dead_at(page, i))
		{
			kphf_checked_row(reader->index, place.buffer, key);
			add_key(span, key);
		}
	}
	return place.buffer;
}
