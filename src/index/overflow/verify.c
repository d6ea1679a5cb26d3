/*
 * Checks the overflow tree for kphf_index_check, level by level, while other backends may be
 * changing it.  Each node is compared with the key space that its parent gives it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "index/overflow/descend.h"
#include "index/storage/built_rows.h"

/* Checking more of the free list keeps the metapage locked for longer */
#define CHECKED_FREE_PAGES 1024

static void
check_order(Relation index, BlockNumber block, const KphfPlace *place, const KphfItems *node)
{
	for (uint32 i = 0; i < node->count; i++)
	{
		const KphfPair key = node->items[i].key;

		if (i > 0 && !kphf_pair_less(node->items[i - 1].key, key))
			kphf_damaged(index, block, "The keys of an overflow page are out of order.");
		if (kphf_pair_less(key, place->low) || !kphf_pair_less(key, place->high))
			kphf_damaged(index, block, "A key is outside the range of its overflow page.");
	}

	/* merge_children takes an inner node's first key for the start of its key space */
	if (node->level > 0 && !kphf_pair_equal(node->items[0].key, place->low))
		kphf_damaged(index, block, "An overflow page disagrees with its parent.");
}

/*
 * A search reads the tree only if the key's bin page says so, by a Bloom filter or in kphf_monotone
 * by a flag.  An insert sets those bits before it adds the key, and they are never cleared.  So
 * they must be set for every key of the leaf, even though it is no longer locked.
 */
static void
check_filters(Relation index, BlockNumber block, const KphfItems *leaf)
{
	KphfRowReader reader;

	kphf_reader_begin(&reader, index, NULL, NULL);
	for (uint32 i = 0; i < leaf->count; i++)
		if (!kphf_leads_to_overflow(&reader, leaf->items[i].key))
			kphf_damaged(index, block, "A key in overflow is missing from the filter of its bin.");
	kphf_reader_end(&reader);
}

/* Returns false if the tree has no such level */
static bool
check_level(Relation index, uint32 level)
{
	for (KphfRange range = kphf_whole_range(); !range.done;)
	{
		const KphfPlace place = kphf_descend(index, range.next, level, BUFFER_LOCK_SHARE, NULL);

		if (!BufferIsValid(place.buffer))
			return false;

		const BlockNumber block = BufferGetBlockNumber(place.buffer);
		KphfItems *const node = kphf_unpack_node(BufferGetPage(place.buffer));

		UnlockReleaseBuffer(place.buffer);
		CHECK_FOR_INTERRUPTS();
		check_order(index, block, &place, node);
		if (level == 0)
			check_filters(index, block, node);
		pfree(node);
		kphf_advance_range(&range, &place);
	}
	return true;
}

/*
 * The free list is stable only while the metapage is locked, and that lock blocks splits and query
 * cancels.  So only the first pages are checked here.  take_free_page checks each page that it
 * takes.
 */
static void
check_free_list(Relation index)
{
	const Buffer meta_buffer = kphf_lock_meta(index, BUFFER_LOCK_SHARE);
	const KphfMeta *const meta = kphf_meta(BufferGetPage(meta_buffer));
	BlockNumber block = meta->free_page;
	uint32 seen = 0;

	for (; block != InvalidBlockNumber && seen < CHECKED_FREE_PAGES; seen++)
	{
		const Buffer buffer = kphf_pin_page(index, block, NULL);

		/*
		 * No buffer lock: the metapage's lock protects free pages.  If damage has put a page in use
		 * on the list, locking it after the metapage could deadlock.
		 */
		kphf_check_page(index, buffer, block, KPHF_PAGE_FREE, 0);
		block = kphf_node_header(BufferGetPage(buffer))->next_free;
		ReleaseBuffer(buffer);
	}
	if (seen != Min(meta->free_count, CHECKED_FREE_PAGES))
		kphf_damaged(index, KPHF_META_BLOCK, "The free list has the wrong length.");
	UnlockReleaseBuffer(meta_buffer);
}

void
kphf_overflow_check(Relation index)
{
	for (uint32 level = 0; check_level(index, level); level++)
		CHECK_FOR_INTERRUPTS();
	check_free_list(index);
}
