/*
 * Inserts into the overflow tree, and splits its nodes.
 *
 * A node is split only while its parent has room for one more child.  If the parent is full, it is
 * split first.  So each split is one WAL record that leaves a valid tree, and unlike in nbtree
 * there are no incomplete splits.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "index/overflow/change.h"
#include "index/overflow/descend.h"

/*
 * The free places that a rightmost split leaves in the left node.  Concurrent sessions insert
 * rising keys slightly out of order, and a late key would otherwise split that node again, into
 * halves.  More places waste space in every node.
 */
#define LATE_KEYS 8

static bool
is_full_of_live_keys(Page page)
{
	return kphf_live_count(page) == kphf_node_capacity(kphf_node_header(page)->level);
}

/*
 * How many items stay in a node that is split to make room for key; high ends the node's key space.
 *
 * Normally half of them.  But in an ordered index, a key near the end of the rightmost node
 * suggests that the keys are rising, so the node is left nearly full, as _bt_findsplitloc leaves a
 * rightmost page.  Nulls sort after all keys, and would hide that pattern.  So for a key that is
 * not null they are disregarded, and all move to the new node.
 */
static uint32
split_point(Relation index, const KphfItems *node, KphfPair key, KphfPair high)
{
	const bool is_last =
		kphf_is_null_pair(key) ? kphf_pair_equal(high, KPHF_NO_LIMIT) : kphf_is_null_pair(high);
	uint32 end = node->count;

	while (end > 0 && !kphf_is_null_pair(key) && kphf_is_null_pair(node->items[end - 1].key))
		end--;
	if (!index->rd_indam->amcanorder || !is_last || end == 0 ||
		(end > LATE_KEYS && kphf_pair_less(key, node->items[end - LATE_KEYS].key)))
		return node->count / 2;
	return end < node->count ? end : end - LATE_KEYS;
}

/*
 * Splits the root, unless another backend has changed its level or made room in it.  The root must
 * stay in KPHF_ROOT_BLOCK, so its items move to two new children.
 */
static void
split_root(Relation index, KphfPair key, uint32 level)
{
	const Buffer root =
		kphf_lock_page(index, KPHF_ROOT_BLOCK, KPHF_PAGE_OVERFLOW, BUFFER_LOCK_EXCLUSIVE, NULL);

	kphf_check_node(index, root);
	if (kphf_node_header(BufferGetPage(root))->level != level ||
		!is_full_of_live_keys(BufferGetPage(root)))
	{
		UnlockReleaseBuffer(root);
		return;
	}

	KphfItems *const node = kphf_unpack_node(BufferGetPage(root));
	const uint32 kept = split_point(index, node, key, KPHF_NO_LIMIT);
	KphfChange change = kphf_change_begin(index);
	Page page = kphf_change_page(&change, root);
	KphfItem links[2] = {{.key = {0, 0}}, {.key = node->items[kept].key}};

	links[0].child = kphf_change_new_node(&change, level, node->items, kept);
	links[1].child = kphf_change_new_node(&change, level, node->items + kept, node->count - kept);
	kphf_pack_node(page, level + 1, links, lengthof(links));
	kphf_change_finish(&change);
	pfree(node);
}

/*
 * Moves the upper items of a full child to a new node.  Releases the child and its parent, the
 * place.
 */
static void
split_child(Relation index, KphfPair key, const KphfPlace *place, uint32 child, Buffer full)
{
	const Buffer parent = place->buffer;
	KphfItems *const links = kphf_unpack_node(BufferGetPage(parent));
	KphfItems *const node = kphf_unpack_node(BufferGetPage(full));
	const uint32 kept = split_point(
		index, node, key, child + 1 < links->count ? links->items[child + 1].key : place->high);
	KphfItem *const link = &links->items[child + 1];
	KphfChange change = kphf_change_begin(index);
	Page parent_page = kphf_change_page(&change, parent);

	Assert(kept > 0 && kept < node->count && links->count < kphf_node_capacity(links->level));
	kphf_pack_node(kphf_change_page(&change, full), node->level, node->items, kept);
	memmove(link + 1, link, (links->count - child - 1) * sizeof(KphfItem));
	link->key = node->items[kept].key;
	link->child =
		kphf_change_new_node(&change, node->level, node->items + kept, node->count - kept);
	kphf_pack_node(parent_page, links->level, links->items, links->count + 1);
	kphf_change_finish(&change);
	pfree(node);
	pfree(links);
}

/*
 * Makes at most one split on the path to key: of the lowest node whose parent has room, or of the
 * root.  The caller repeats this until the leaf has room.
 */
static void
make_room(Relation index, KphfPair key)
{
	for (uint32 level = 0;; level++)
	{
		const KphfPlace place = kphf_descend(index, key, level + 1, BUFFER_LOCK_EXCLUSIVE, NULL);
		const Buffer parent = place.buffer;

		if (!BufferIsValid(parent))
		{
			split_root(index, key, level);
			return;
		}
		if (kphf_node_full(BufferGetPage(parent)))
		{
			UnlockReleaseBuffer(parent);
			continue;
		}

		const uint32 child = kphf_child_for(BufferGetPage(parent), key);
		const Buffer node = kphf_lock_child(index, parent, child, BUFFER_LOCK_EXCLUSIVE, NULL);

		/* Another backend may have split it since we looked */
		if (is_full_of_live_keys(BufferGetPage(node)))
			split_child(index, key, &place, child, node);
		else
		{
			UnlockReleaseBuffer(node);
			UnlockReleaseBuffer(parent);
		}
		return;
	}
}

bool
kphf_overflow_try_insert(Relation index, KphfPair key)
{
	const Buffer leaf = kphf_descend(index, key, 0, BUFFER_LOCK_EXCLUSIVE, NULL).buffer;

	if (kphf_node_full(BufferGetPage(leaf)) && !is_full_of_live_keys(BufferGetPage(leaf)))
		kphf_leaf_repack(index, leaf);

	/* A split cannot separate two equal keys, so a key that is present is not added again */
	const bool present = kphf_leaf_has(BufferGetPage(leaf), key);
	const bool added = !present && !kphf_node_full(BufferGetPage(leaf));

	if (added)
		kphf_leaf_add(index, leaf, key);
	UnlockReleaseBuffer(leaf);
	return present || added;
}

void
kphf_overflow_insert(Relation index, KphfPair key)
{
	while (!kphf_overflow_try_insert(index, key))
	{
		CHECK_FOR_INTERRUPTS();
		make_room(index, key);
	}
}
