/*
 * Vacuums the overflow tree: removes dead rows, and merges nodes that have become sparse, so that
 * their pages go to the free list.
 *
 * VACUUM visits the leaves in key order and remembers only the next key.  So it meets every row
 * once, whatever is split meanwhile, and needs nothing like nbtree's vacuum cycle ID.
 */
#include "postgres.h"

#include "commands/vacuum.h"

#include "compat.h"
#include "index/overflow/change.h"
#include "index/overflow/descend.h"

/* The WAL that flagging one key takes: generic_xlog.c's fragment header, and the changed byte */
#define LOGGED_FLAG_SIZE 5

/* Whether to try a merge.  A third is well below the half that a split leaves. */
static bool
is_sparse(uint32 level, uint32 count)
{
	return count <= kphf_node_capacity(level) / 3;
}

/*
 * A merged node should be at most 3/4 full, or it would soon be split again.  But a node with at
 * most one item is merged whenever that fits.
 */
static bool
should_merge(Page left, Page right)
{
	const uint32 capacity = kphf_node_capacity(kphf_node_header(left)->level);
	const uint32 in_left = kphf_live_count(left);
	const uint32 in_right = kphf_live_count(right);

	return in_left + in_right <= (Min(in_left, in_right) <= 1 ? capacity : capacity * 3 / 4);
}

/*
 * Merges the children at first and first + 1, and releases the parent.  If they are too full,
 * returns false and leaves the parent locked.
 */
static bool
merge_children(const KphfVacuum *vacuum, Buffer parent, uint32 first)
{
	Relation index = vacuum->index;
	const Buffer left = kphf_lock_child(index, parent, first, BUFFER_LOCK_EXCLUSIVE, NULL);
	const Buffer right = kphf_lock_child(index, parent, first + 1, BUFFER_LOCK_EXCLUSIVE, NULL);

	if (!should_merge(BufferGetPage(left), BufferGetPage(right)))
	{
		UnlockReleaseBuffer(right);
		UnlockReleaseBuffer(left);
		return false;
	}

	KphfItems *const links = kphf_unpack_node(BufferGetPage(parent));
	KphfItems *const kept = kphf_unpack_node(BufferGetPage(left));
	KphfItems *const moved = kphf_unpack_node(BufferGetPage(right));
	KphfItem *const link = &links->items[first + 1];
	KphfChange change = kphf_change_begin(index);

	memmove(link, link + 1, (links->count - first - 2) * sizeof(KphfItem));
	memcpy(kept->items + kept->count, moved->items, moved->count * sizeof(KphfItem));
	kphf_pack_node(kphf_change_page(&change, parent), links->level, links->items, links->count - 1);
	kphf_pack_node(kphf_change_page(&change, left), kept->level, kept->items,
				   kept->count + moved->count);
	kphf_change_free_node(&change, right);
	kphf_change_finish(&change);
	vacuum->stats->pages_newly_deleted++;
	pfree(moved);
	pfree(kept);
	pfree(links);
	return true;
}

/* Removes a level: the root takes the items of its only child.  Releases the root. */
static void
lower_root(const KphfVacuum *vacuum, Buffer root)
{
	const Buffer child = kphf_lock_child(vacuum->index, root, 0, BUFFER_LOCK_EXCLUSIVE, NULL);
	KphfItems *const node = kphf_unpack_node(BufferGetPage(child));
	KphfChange change = kphf_change_begin(vacuum->index);

	kphf_pack_node(kphf_change_page(&change, root), node->level, node->items, node->count);
	kphf_change_free_node(&change, child);
	kphf_change_finish(&change);
	vacuum->stats->pages_newly_deleted++;
	pfree(node);
}

/*
 * Tries to merge the node for key on a level with a sibling, and then does the same for its parent
 * if that is sparse.  Returns whether a page was freed.
 */
static bool
merge_upwards(const KphfVacuum *vacuum, KphfPair key, uint32 level)
{
	const Buffer parent =
		kphf_descend(vacuum->index, key, level + 1, BUFFER_LOCK_EXCLUSIVE, NULL).buffer;

	if (!BufferIsValid(parent))
		return false;

	const bool is_root = BufferGetBlockNumber(parent) == KPHF_ROOT_BLOCK;
	const uint32 count = kphf_node_count(BufferGetPage(parent));
	const uint32 child = kphf_child_for(BufferGetPage(parent), key);

	if (is_root && count == 1)
	{
		lower_root(vacuum, parent);
		return true;
	}

	const bool merged = (child > 0 && merge_children(vacuum, parent, child - 1)) ||
						(child + 1 < count && merge_children(vacuum, parent, child));

	if (!merged)
		UnlockReleaseBuffer(parent);
	if (!is_root && is_sparse(level + 1, count - merged) && merge_upwards(vacuum, key, level + 1))
		return true;
	return merged;
}

/*
 * Removes or flags the dead rows among the leaf's keys from "from" on.  Releases the leaf, and
 * returns the number of live keys in it.
 */
static uint32
vacuum_leaf(const KphfVacuum *vacuum, Buffer leaf, KphfPair from, bool may_flag)
{
	Page page = BufferGetPage(leaf);
	const uint32 count = kphf_node_count(page);
	uint16 dying[KPHF_KEYS_PER_LEAF];
	uint32 dying_count = 0;
	uint32 kept = 0;

	for (uint32 i = 0; i < count; i++)
	{
		const KphfPair key = kphf_key_at(page, i);

		if (kphf_is_dead_at(page, i))
			continue;
		if (kphf_pair_less(key, from) || !kphf_vacuum_row(vacuum, key.second))
			kept++;
		else
			dying[dying_count++] = i;
	}
	if (dying_count == 0)
	{
		UnlockReleaseBuffer(leaf);
		return kept;
	}

	KphfChange change = kphf_change_begin(vacuum->index);

	page = kphf_change_page(&change, leaf);
	for (uint32 i = 0; i < dying_count; i++)
		kphf_set_bit(kphf_item_at(page, dying[i]), KPHF_DEAD_FLAG_BIT);

	/* Packing logs about every byte that stays, so pack only if that is less WAL than the flags */
	if (!may_flag || kept * KPHF_KEY_SIZE <= dying_count * LOGGED_FLAG_SIZE)
	{
		KphfItems *const node = kphf_unpack_node(page);

		kphf_pack_node(page, 0, node->items, node->count);
		pfree(node);
	}
	kphf_change_finish(&change);
	return kept;
}

void
kphf_overflow_vacuum(const KphfVacuum *vacuum, KphfRange *range)
{
	const KphfPair from = range->next;
	const bool may_flag =
		kphf_directory(vacuum->index)->layout.fields.version >= KPHF_DEAD_FLAG_VERSION;
	const KphfPlace place =
		kphf_descend(vacuum->index, from, 0, BUFFER_LOCK_EXCLUSIVE, vacuum->strategy);

	/* One merge may allow another; each frees a page, so this ends */
	if (is_sparse(0, vacuum_leaf(vacuum, place.buffer, from, may_flag)))
		while (merge_upwards(vacuum, from, 0))
			vacuum_delay_point(false);
	kphf_advance_range(range, &place);
}
