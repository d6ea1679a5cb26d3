/*
 * Searches, unpacks, packs and appends to one node of the overflow tree; see tree_page.h.
 */
#include "postgres.h"

#include "access/generic_xlog.h"

#include "index/overflow/overflow.h"
#include "index/overflow/tree_page.h"
#include "index/storage/patch.h"

#define ST_SORT sort_items
#define ST_ELEMENT_TYPE KphfItem
#define ST_COMPARE(a, b) (kphf_pair_less((b)->key, (a)->key) - kphf_pair_less((a)->key, (b)->key))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
kphf_overflow_init_root(Page page)
{
	kphf_init_page(page, KPHF_ROOT_BLOCK, KPHF_PAGE_OVERFLOW, 0);
	kphf_pack_node(page, 0, NULL, 0);
}

void
kphf_check_node(Relation index, Buffer buffer)
{
	Page page = BufferGetPage(buffer);
	const KphfNodeHeader *const header = kphf_node_header(page);
	const size_t size = kphf_content_size(page);
	const uint32 count = kphf_node_count(page);

	if (size < sizeof(KphfNodeHeader) || header->level > KPHF_MAX_LEVEL ||
		size != sizeof(KphfNodeHeader) + (size_t) count * kphf_item_size(header->level) ||
		header->next_free != InvalidBlockNumber ||
		count - header->sorted > (header->level == 0 ? KPHF_UNSORTED_KEYS : 0) ||
		(header->level > 0 && count == 0))
		kphf_damaged(index, BufferGetBlockNumber(buffer), "An overflow page has a bad header.");
}

uint32
kphf_node_search(Page page, uint32 start, KphfPair key)
{
	uint32 end = kphf_node_header(page)->sorted;

	while (start < end)
	{
		const uint32 middle = (start + end) / 2;

		if (kphf_pair_less(key, kphf_key_at(page, middle)))
			end = middle;
		else
			start = middle + 1;
	}
	return start;
}

bool
kphf_leaf_has(Page page, KphfPair key)
{
	const uint32 count = kphf_node_count(page);
	const uint32 above = kphf_node_search(page, 0, key);

	for (uint32 i = kphf_node_header(page)->sorted; i < count; i++)
		if (kphf_pair_equal(kphf_key_at(page, i), key) && !kphf_is_dead_at(page, i))
			return true;
	return above > 0 && kphf_pair_equal(kphf_key_at(page, above - 1), key) &&
		   !kphf_is_dead_at(page, above - 1);
}

uint32
kphf_live_count(Page page)
{
	const uint32 count = kphf_node_count(page);
	uint32 live = count;

	for (uint32 i = 0; i < count && kphf_node_header(page)->level == 0; i++)
		live -= kphf_is_dead_at(page, i);
	return live;
}

/* An item as it is stored, padded so that store_item can write whole 64-bit words */
typedef struct StoredItem
{
	uint8 bytes[3 * sizeof(uint64)];
} StoredItem;

static StoredItem
store_item(const KphfItem *item)
{
	StoredItem stored;

	kphf_store(stored.bytes, item->key.first);
	kphf_store(stored.bytes + sizeof(uint64),
			   item->key.second | (item->key.second & KPHF_NULL_ROW) >> KPHF_NULL_SHIFT);
	kphf_store(stored.bytes + KPHF_KEY_SIZE, item->child);
	return stored;
}

static void
append(Page page, const KphfItem *item)
{
	const size_t size = kphf_content_size(page);
	const StoredItem stored = store_item(item);

	if (kphf_node_header(page)->level == 0)
		memcpy(kphf_content(page) + size, stored.bytes, KPHF_KEY_SIZE);
	else
		memcpy(kphf_content(page) + size, stored.bytes, KPHF_LINK_SIZE);
	kphf_set_content_size(page, size + kphf_item_size(kphf_node_header(page)->level));
}

void
kphf_leaf_repack(Relation index, Buffer leaf)
{
	KphfItems *const node = kphf_unpack_node(BufferGetPage(leaf));
	GenericXLogState *const change = GenericXLogStart(index);

	kphf_pack_node(GenericXLogRegisterBuffer(change, leaf, 0), 0, node->items, node->count);
	GenericXLogFinish(change);
	pfree(node);
}

void
kphf_leaf_add(Relation index, Buffer leaf, KphfPair key)
{
	Page page = BufferGetPage(leaf);

	Assert(kphf_node_header(page)->level == 0 && !kphf_node_full(page));
	if (key.second & KPHF_ITEM_FLAGS)
		elog(ERROR, "offset number %u is out of range", (uint16) key.second);
	if (kphf_node_count(page) - kphf_node_header(page)->sorted == KPHF_UNSORTED_KEYS)
		kphf_leaf_repack(index, leaf);

	const uint16 count = kphf_node_count(page);
	const uint16 new_count = count + 1;
	const bool stays_sorted = count == kphf_node_header(page)->sorted &&
							  (count == 0 || kphf_pair_less(kphf_key_at(page, count - 1), key));
	const StoredItem stored = store_item(&(KphfItem){.key = key});
	const LocationIndex end = KPHF_CONTENT_START + kphf_content_size(page) + KPHF_KEY_SIZE;
	const KphfPatch patches[] = {
		{offsetof(PageHeaderData, pd_lower), sizeof(end), &end},
		{end - KPHF_KEY_SIZE, KPHF_KEY_SIZE, stored.bytes},
		{KPHF_CONTENT_START + offsetof(KphfNodeHeader, sorted), sizeof(new_count), &new_count},
	};

	/* The last patch counts the new key as sorted, and is left out if the key is not */
	kphf_patch_page(index, leaf, patches, lengthof(patches) - !stays_sorted);
}

KphfItems *
kphf_unpack_node(Page page)
{
	KphfItems *const node = palloc(sizeof(KphfItems));
	const uint32 sorted = kphf_node_header(page)->sorted;
	const uint32 count = kphf_node_count(page);
	KphfItem unsorted[KPHF_UNSORTED_KEYS];
	uint32 unsorted_count = 0;
	uint32 merged = 0;

	node->level = kphf_node_header(page)->level;
	node->count = 0;
	for (uint32 i = sorted; i < count; i++)
		if (!kphf_is_dead_at(page, i))
			unsorted[unsorted_count++] = (KphfItem){.key = kphf_key_at(page, i)};
	sort_items(unsorted, unsorted_count);
	for (uint32 i = 0; i < sorted; i++)
	{
		const KphfItem item = {kphf_key_at(page, i), node->level > 0 ? kphf_child_at(page, i) : 0};

		while (merged < unsorted_count && kphf_pair_less(unsorted[merged].key, item.key))
			node->items[node->count++] = unsorted[merged++];
		if (node->level > 0 || !kphf_is_dead_at(page, i))
			node->items[node->count++] = item;
	}
	while (merged < unsorted_count)
		node->items[node->count++] = unsorted[merged++];
	return node;
}

void
kphf_pack_node(Page page, uint32 level, const KphfItem *items, uint32 count)
{
	Assert(count <= kphf_node_capacity(level) && (level == 0 || count > 0));
	*kphf_node_header(page) = (KphfNodeHeader){level, count, InvalidBlockNumber};
	kphf_set_content_size(page, sizeof(KphfNodeHeader));
	for (uint32 i = 0; i < count; i++)
		append(page, &items[i]);
}
