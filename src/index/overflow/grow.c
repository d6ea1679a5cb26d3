/*
 * Inserts into the overflow tree.  A full node is split before it is needed,
 * under a parent that has room, so no split is ever left half done.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "index/overflow/change.h"
#include "index/overflow/descend.h"

static bool
is_full_of_live_keys(Page page)
{
	return kphf_live_count(page) == kphf_node_capacity(kphf_node_header(page)->level);
}

/* The root keeps its block: its items move to two new children */
static void
split_root(Relation index, uint32 level)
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
	const uint32 half = node->count / 2;
	KphfChange change = kphf_change_begin(index);
	Page page = kphf_change_page(&change, root);
	KphfItem links[2] = {{.key = {0, 0}}, {.key = node->items[half].key}};

	links[0].child = kphf_change_new_node(&change, level, node->items, half);
	links[1].child = kphf_change_new_node(&change, level, node->items + half, node->count - half);
	kphf_pack_node(page, level + 1, links, lengthof(links));
	kphf_change_finish(&change);
	pfree(node);
}

static void
split_child(Relation index, Buffer parent, uint32 child, Buffer full)
{
	KphfItems *const links = kphf_unpack_node(BufferGetPage(parent));
	KphfItems *const node = kphf_unpack_node(BufferGetPage(full));
	const uint32 half = node->count / 2;
	KphfItem *const link = &links->items[child + 1];
	KphfChange change = kphf_change_begin(index);
	Page parent_page = kphf_change_page(&change, parent);

	kphf_pack_node(kphf_change_page(&change, full), node->level, node->items, half);
	memmove(link + 1, link, (links->count - child - 1) * sizeof(KphfItem));
	link->key = node->items[half].key;
	link->child =
		kphf_change_new_node(&change, node->level, node->items + half, node->count - half);
	kphf_pack_node(parent_page, links->level, links->items, links->count + 1);
	kphf_change_finish(&change);
	pfree(node);
	pfree(links);
}

/* Splits the leaf for key, or else the lowest node above it that can be split */
static void
make_room(Relation index, KphfPair key)
{
	for (uint32 level = 0;; level++)
	{
		const Buffer parent =
			kphf_descend(index, key, level + 1, BUFFER_LOCK_EXCLUSIVE, NULL).buffer;

		if (!BufferIsValid(parent))
		{
			split_root(index, level);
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
			split_child(index, parent, child, node);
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

	/* Splits need distinct keys */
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
