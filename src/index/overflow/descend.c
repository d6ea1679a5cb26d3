/*
 * Descends the overflow tree, and reads the rows of a range from one leaf; see descend.h and
 * overflow.h.
 */
#include "postgres.h"

#include "index/overflow/descend.h"

uint32
kphf_child_for(Page page, KphfPair key)
{
	return kphf_node_search(page, 1, key) - 1;
}

Buffer
kphf_lock_child(Relation index, Buffer parent, uint32 child, int mode,
				BufferAccessStrategy strategy)
{
	Page page = BufferGetPage(parent);
	const BlockNumber block = kphf_child_at(page, child);

	Assert(kphf_node_header(page)->level > 0 && child < kphf_node_count(page));

	/* A damaged link may name a page that we have locked, and LockBuffer cannot be cancelled */
	if (block == BufferGetBlockNumber(parent) || block <= KPHF_ROOT_BLOCK ||
		(child > 0 && block == kphf_child_at(page, child - 1)))
		kphf_damaged(index, BufferGetBlockNumber(parent), "An overflow page has a bad link.");

	const Buffer buffer = kphf_lock_page(index, block, KPHF_PAGE_OVERFLOW, mode, strategy);

	kphf_check_node(index, buffer);
	if (kphf_node_header(BufferGetPage(buffer))->level + 1 != kphf_node_header(page)->level)
		kphf_damaged(index, block, "An overflow page is on the wrong level.");
	return buffer;
}

KphfPlace
kphf_descend(Relation index, KphfPair key, uint32 level, int mode, BufferAccessStrategy strategy)
{
	KphfPlace place = {
		kphf_lock_page(index, KPHF_ROOT_BLOCK, KPHF_PAGE_OVERFLOW, BUFFER_LOCK_SHARE, NULL),
		{0, 0},
		KPHF_NO_LIMIT};
	Page page = BufferGetPage(place.buffer);

	/*
	 * The root is the node that is wanted, so lock it again in the caller's mode.  Its level may
	 * change while it is unlocked, so the code below reads the level afresh.
	 */
	if (mode != BUFFER_LOCK_SHARE && kphf_node_header(page)->level == level)
	{
		LockBuffer(place.buffer, BUFFER_LOCK_UNLOCK);
		LockBuffer(place.buffer, mode);
	}
	kphf_check_node(index, place.buffer);

	while (kphf_node_header(page)->level > level)
	{
		const bool last = kphf_node_header(page)->level == level + 1;
		const uint32 child = kphf_child_for(page, key);
		const Buffer buffer = kphf_lock_child(
			index, place.buffer, child, last ? mode : BUFFER_LOCK_SHARE, last ? strategy : NULL);

		if (child > 0)
			place.low = kphf_key_at(page, child);
		if (child + 1 < kphf_node_header(page)->sorted)
			place.high = kphf_key_at(page, child + 1);
		UnlockReleaseBuffer(place.buffer);
		place.buffer = buffer;
		page = BufferGetPage(buffer);
	}
	Assert(kphf_pair_less(key, place.high) && !kphf_pair_less(key, place.low));
	if (kphf_node_header(page)->level < level)
	{
		UnlockReleaseBuffer(place.buffer);
		place.buffer = InvalidBuffer;
	}
	return place;
}

void
kphf_advance_range(KphfRange *range, const KphfPlace *place)
{
	range->next = place->high;
	range->done =
		place->high.first > range->last_hash || kphf_pair_equal(place->high, KPHF_NO_LIMIT);
}

/* Adds a row, and keeps the entries from first on sorted.  Few rows come out of order. */
static inline void
add_in_order(KphfBatch *batch, uint32 first, KphfRow row)
{
	KphfEntry *at = kphf_batch_reserve(batch, 1);

	for (; at > batch->entries + first && at[-1].row > row; at--)
		*at = at[-1];
	*at = (KphfEntry){.row = row};
	batch->count++;
}

static void
read_one_hash(KphfRowReader *reader, Buffer leaf, KphfPair from)
{
	Page page = BufferGetPage(leaf);
	const uint32 sorted = kphf_node_header(page)->sorted;
	const uint32 count = kphf_node_count(page);
	const uint32 first = reader->batch.count;

	for (uint32 at = kphf_node_lower_bound(page, from); at < count; at++)
	{
		const KphfPair key = kphf_key_at(page, at);

		/* A greater hash ends the sorted items, so go on with the unsorted end */
		if (key.first > from.first)
			at = Max(at + 1, sorted) - 1;
		else if (!kphf_pair_less(key, from) && !kphf_is_dead_at(page, at))
			add_in_order(&reader->batch, first, kphf_checked_row(reader->index, leaf, key));
	}
}

static void
read_all_hashes(KphfRowReader *reader, Buffer leaf, KphfPair from)
{
	KphfItems *const node = kphf_unpack_node(BufferGetPage(leaf));

	for (const KphfItem *item = node->items; item < node->items + node->count; item++)
		if (!kphf_pair_less(item->key, from))
			kphf_batch_add(&reader->batch,
						   (KphfEntry){.row = kphf_checked_row(reader->index, leaf, item->key)});
	pfree(node);
}

/*
 * A merge may have moved keys that were read before into this leaf.  Both functions above skip the
 * keys below range->next, so no row is returned twice.
 */
void
kphf_overflow_read(KphfRowReader *reader, KphfRange *range)
{
	const KphfPlace place =
		kphf_descend(reader->index, range->next, 0, BUFFER_LOCK_SHARE, reader->strategy);

	kphf_check_snapshot(reader->snapshot, reader->index, place.buffer);
	if (range->next.first == range->last_hash)
		read_one_hash(reader, place.buffer, range->next);
	else
		read_all_hashes(reader, place.buffer, range->next);
	UnlockReleaseBuffer(place.buffer);
	kphf_advance_range(range, &place);
}
