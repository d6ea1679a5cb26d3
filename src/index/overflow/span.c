/*
 * Reads a part of one leaf; see span.h.
 */
#include "postgres.h"

#include "index/overflow/descend.h"
#include "index/overflow/span.h"

static inline bool
is_within(const KphfSpan *span, KphfPair key)
{
	return !kphf_pair_less(key, span->low) && !kphf_pair_less(span->high, key);
}

static void
narrow_to_place(KphfSpan *span, const KphfPlace *place)
{
	if (kphf_pair_less(span->low, place->low))
		span->low = place->low;
	if (!kphf_pair_less(span->high, place->high))
		span->high = place->high.second > 0 ? (KphfPair){place->high.first, place->high.second - 1}
											: (KphfPair){place->high.first - 1, KPHF_NULL_ROW - 1};
}

/* Narrows the sorted items from first to just before end, and the span with them */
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

	/* A damaged leaf must not widen it */
	if (is_within(span, edge))
		*(backward ? &span->low : &span->high) = edge;
}

/* Quick for keys that come in order */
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

	uint32 first = kphf_node_search(page, 0, span->low);
	uint32 end = kphf_node_search(page, first, span->high);

	first -= first > 0 && kphf_pair_equal(kphf_key_at(page, first - 1), span->low);
	narrow_to_count(span, page, &first, &end, backward, wanted);
	Assert(first <= end && end <= sorted);
	span->count = 0;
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
