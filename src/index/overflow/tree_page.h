/*
 * One page of the overflow tree.
 *
 * A leaf holds keys; an inner node holds for each child the lowest key that the
 * child may have.  A leaf takes new keys in an unsorted end, because generic
 * WAL logs every byte that moves, and sorts them in when that end is full.
 *
 * For the same reason, from format 3 on, a few dead keys are only flagged.  They keep their places
 * in the order, and go when the leaf is next packed.
 */
#ifndef KPHF_INDEX_OVERFLOW_TREE_PAGE_H
#define KPHF_INDEX_OVERFLOW_TREE_PAGE_H

#include "index/common/access_method.h"
#include "index/storage/reader.h"

#define KPHF_KEY_SIZE 14
#define KPHF_LINK_SIZE (KPHF_KEY_SIZE + sizeof(BlockNumber))

/* A longer unsorted end writes less WAL, and makes lookups compare more keys */
#define KPHF_UNSORTED_KEYS 48

/* Stored.  The highest bit of a key's offset number, which is at most MaxOffsetNumber. */
#define KPHF_DEAD_FLAG 0x8000
#define KPHF_DEAD_FLAG_BIT (64 + 15)
#define KPHF_DEAD_FLAG_VERSION 3

/* Stored.  The bit below it stands for KPHF_NULL_ROW. */
#define KPHF_NULL_FLAG 0x4000
#define KPHF_NULL_SHIFT (48 - 14)
#define KPHF_ITEM_FLAGS ((uint64) KPHF_DEAD_FLAG | KPHF_NULL_FLAG)

/* Far more than 2^48 rows need */
#define KPHF_MAX_LEVEL 16

typedef struct KphfNodeHeader
{
	uint16 level; /* 0 in a leaf */
	uint16 sorted;
	BlockNumber next_free; /* in a free page */
} KphfNodeHeader;

#define KPHF_NODE_SPACE (KPHF_CONTENT_SIZE - sizeof(KphfNodeHeader))
#define KPHF_KEYS_PER_LEAF (KPHF_NODE_SPACE / KPHF_KEY_SIZE)

StaticAssertDecl(sizeof(KphfNodeHeader) == 8, "the node header is stored");

typedef struct KphfItem
{
	KphfPair key;
	BlockNumber child;
} KphfItem;

/* A node unpacked and sorted, without its dead keys, for changes to more than its unsorted end */
typedef struct KphfItems
{
	uint32 level;
	uint32 count;
	KphfItem items[KPHF_KEYS_PER_LEAF];
} KphfItems;

static inline KphfNodeHeader *
kphf_node_header(Page page)
{
	return (KphfNodeHeader *) kphf_content(page);
}

static inline uint32
kphf_item_size(uint32 level)
{
	return level == 0 ? KPHF_KEY_SIZE : KPHF_LINK_SIZE;
}

static inline uint32
kphf_node_capacity(uint32 level)
{
	return KPHF_NODE_SPACE / kphf_item_size(level);
}

static inline uint32
kphf_node_count(Page page)
{
	return (kphf_content_size(page) - sizeof(KphfNodeHeader)) /
		   kphf_item_size(kphf_node_header(page)->level);
}

static inline bool
kphf_node_full(Page page)
{
	return kphf_node_count(page) == kphf_node_capacity(kphf_node_header(page)->level);
}

static inline uint8 *
kphf_item_at(Page page, uint32 index)
{
	return kphf_content(page) + sizeof(KphfNodeHeader) +
		   (size_t) index * kphf_item_size(kphf_node_header(page)->level);
}

static inline KphfPair
kphf_key_at(Page page, uint32 index)
{
	const uint8 *const item = kphf_item_at(page, index);
	const uint64 row = kphf_get_bits(item, 64, 48);

	return (KphfPair){kphf_load(item), (row & ~KPHF_ITEM_FLAGS) | (row & KPHF_NULL_FLAG)
																	  << KPHF_NULL_SHIFT};
}

static inline bool
kphf_is_dead_at(Page page, uint32 index)
{
	return kphf_get_bit(kphf_item_at(page, index), KPHF_DEAD_FLAG_BIT);
}

static inline BlockNumber
kphf_child_at(Page page, uint32 index)
{
	return kphf_get_bits(kphf_item_at(page, index) + KPHF_KEY_SIZE, 0, 32);
}

/* The row of a leaf's key, without KPHF_NULL_ROW */
static inline KphfRow
kphf_checked_row(Relation index, Buffer leaf, KphfPair key)
{
	const KphfRow row = key.second & ~KPHF_NULL_ROW;

	if ((uint16) row == InvalidOffsetNumber || row >> 16 == InvalidBlockNumber)
		kphf_damaged(index, BufferGetBlockNumber(leaf), "An overflow page holds an invalid TID.");
	return row;
}

/* Checks a locked page that kphf_check_page has passed */
extern void kphf_check_node(Relation index, Buffer buffer);

/* The first of the sorted items from start on whose key is above key, or their number */
extern uint32 kphf_node_search(Page page, uint32 start, KphfPair key);

extern bool kphf_leaf_has(Page page, KphfPair key);

/* The number of items that are not flagged dead */
extern uint32 kphf_live_count(Page page);

/* Sorts all keys and drops the dead keys, and logs that.  The leaf is locked exclusively. */
extern void kphf_leaf_repack(Relation index, Buffer leaf);

/* Logs the change.  The leaf is locked exclusively, and not full. */
extern void kphf_leaf_add(Relation index, Buffer leaf, KphfPair key);

extern KphfItems *kphf_unpack_node(Page page);

/* Replaces the content of a page, and keeps its header's LSN */
extern void kphf_pack_node(Page page, uint32 level, const KphfItem *items, uint32 count);

#endif
