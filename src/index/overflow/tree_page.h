/*
 * The format of one node of the overflow tree, and the operations on it.
 *
 * A node is a KphfNodeHeader and an array of items.  An item is a key (see overflow.h), and in an
 * inner node also a child, whose key space starts at that key.  Sizes are in bytes, and the items
 * are little-endian:
 *
 *   hash:8  offset:2  block:4  [child:4]
 *
 * Generic WAL logs every byte that moves, so a leaf avoids moving its items.  Only the first
 * "sorted" of them are in order.  New keys are appended to the "unsorted end" after those, which is
 * sorted in when it is full.  And from format 3 on, a dead key may just be flagged.  It keeps its
 * place in the order until the leaf is next packed, that is, rewritten in order and without dead
 * keys.
 *
 * For example, 7, 5 and a null are inserted into an empty kphf_monotone index, and then the row of
 * 5 is deleted and vacuumed.  The leaf has level = 0 and sorted = 1, and these items:
 *
 *   07 00 00 00 00 00 00 80  01 00  00 00 00 00    7 at TID (0,1); a number has its sign flipped
 *   05 00 00 00 00 00 00 80  02 80  00 00 00 00    5 at (0,2), with KPHF_DEAD_FLAG
 *   FF FF FF FF FF FF FF FF  03 40  00 00 00 00    the null at (0,3), with KPHF_NULL_FLAG
 */
#ifndef KPHF_INDEX_OVERFLOW_TREE_PAGE_H
#define KPHF_INDEX_OVERFLOW_TREE_PAGE_H

#include "index/common/access_method.h"
#include "index/storage/reader.h"

/* Stored.  The sizes of an item in a leaf, and in an inner node. */
#define KPHF_KEY_SIZE 14
#define KPHF_LINK_SIZE (KPHF_KEY_SIZE + sizeof(BlockNumber))

/* A longer unsorted end writes less WAL, and makes lookups compare more keys */
#define KPHF_UNSORTED_KEYS 48

/* Stored.  The flags are the top bits of the offset, which MaxOffsetNumber leaves free. */
#define KPHF_DEAD_FLAG 0x8000
#define KPHF_DEAD_FLAG_BIT (64 + 15) /* counted from the start of the item */
#define KPHF_DEAD_FLAG_VERSION 3	 /* the first format that has the flag */

/* Stored.  KPHF_NULL_ROW does not fit the six bytes of a TID, so it is shifted down to here. */
#define KPHF_NULL_FLAG 0x4000
#define KPHF_NULL_SHIFT (48 - 14)
#define KPHF_ITEM_FLAGS ((uint64) KPHF_DEAD_FLAG | KPHF_NULL_FLAG)

/* Far more than 2^48 rows need */
#define KPHF_MAX_LEVEL 16

typedef struct KphfNodeHeader
{
	uint16 level;		   /* 0 in a leaf */
	uint16 sorted;		   /* the number of items before the unsorted end */
	BlockNumber next_free; /* in a free page, the next of the free list */
} KphfNodeHeader;

#define KPHF_NODE_SPACE (KPHF_CONTENT_SIZE - sizeof(KphfNodeHeader))
#define KPHF_KEYS_PER_LEAF (KPHF_NODE_SPACE / KPHF_KEY_SIZE)

StaticAssertDecl(sizeof(KphfNodeHeader) == 8, "the node header is stored");

typedef struct KphfItem
{
	KphfPair key;
	BlockNumber child;
} KphfItem;

/* A node unpacked into memory: its live items, in order */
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

/* The number of items, including those flagged dead */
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

/* The row of a leaf's key, without KPHF_NULL_ROW.  Reports damage if it is no valid TID. */
static inline KphfRow
kphf_checked_row(Relation index, Buffer leaf, KphfPair key)
{
	const KphfRow row = key.second & ~KPHF_NULL_ROW;

	if ((uint16) row == InvalidOffsetNumber || row >> 16 == InvalidBlockNumber)
		kphf_damaged(index, BufferGetBlockNumber(leaf), "An overflow page holds an invalid TID.");
	return row;
}

/* Checks the node header of a locked page that kphf_check_page has passed */
extern void kphf_check_node(Relation index, Buffer buffer);

/*
 * The position of the first sorted item, from start on, whose key is greater than key.  If there is
 * none, the number of sorted items.
 */
extern uint32 kphf_node_search(Page page, uint32 start, KphfPair key);

/* The position of the first sorted item whose key is at least key, or likewise their number */
static inline uint32
kphf_node_lower_bound(Page page, KphfPair key)
{
	const uint32 above = kphf_node_search(page, 0, key);

	return above - (above > 0 && kphf_pair_equal(kphf_key_at(page, above - 1), key));
}

/* Whether the leaf holds the key, and has not flagged it dead */
extern bool kphf_leaf_has(Page page, KphfPair key);

/* The number of items that are not flagged dead */
extern uint32 kphf_live_count(Page page);

/* Sorts all keys and drops the dead keys, and logs that.  The leaf is locked exclusively. */
extern void kphf_leaf_repack(Relation index, Buffer leaf);

/* Appends a key, and logs that.  The leaf is locked exclusively, and not full. */
extern void kphf_leaf_add(Relation index, Buffer leaf, KphfPair key);

/* The result is palloc'd */
extern KphfItems *kphf_unpack_node(Page page);

/* Replaces the node in a page by the items, which are in order.  Logs nothing. */
extern void kphf_pack_node(Page page, uint32 level, const KphfItem *items, uint32 count);

#endif
