/*
 * Where everything lies in the pages that a build writes.  All of it follows
 * from the facts in the metapage and the tree in the directory.
 *
 * Bin pages and posting pages both hold a packed array of entries, and each
 * entry starts with a code: 0 for a dead row, then one code for each TID that
 * the table had room for, then one for each position in the posting array.  In
 * a bin page a fingerprint follows the code; in a posting page, a bit that
 * marks the last row of a list.
 */
#ifndef KPHF_INDEX_LAYOUT_LAYOUT_H
#define KPHF_INDEX_LAYOUT_LAYOUT_H

#include "storage/itemptr.h"

#include "core/hash.h"
#include "core/split/tree.h"
#include "index/layout/meta.h"

/* With 1% of a page's keys in overflow, 1 other lookup in 6,000 visits it in vain */
#define KPHF_FILTER_SIZE 128
#define KPHF_FILTER_PROBES 3

/*
 * A bin page is filter, slots, seeds and one byte of salt.  The salt and the
 * trailer after it never change, so they serve as the window above the seeds.
 */
#define KPHF_SALT_AT (KPHF_CONTENT_SIZE - 1)
#define KPHF_SEEDS_TOP (8 * KPHF_SALT_AT)

#define KPHF_DEAD_CODE 0

/* A TID as one number, in the same order */
typedef uint64 KphfRow;

typedef struct KphfLayout
{
	KphfFacts facts;
	KphfTree tree;
	uint64 row_codes;
	uint32 slot_code_bits;
	uint32 posting_code_bits;
	uint32 postings_per_page;
	uint32 seeds_size; /* in bytes */
	BlockNumber first_bin;
	BlockNumber first_posting;
	BlockNumber end;
} KphfLayout;

/* The array in one bin or posting page */
typedef struct KphfEntries
{
	KphfPageKind kind;
	uint32 count;
	uint32 start; /* in bits, within the content */
	uint32 stride;
	uint32 code_bits;
} KphfEntries;

/* Sets keys_per_page and the tree, given the other facts about the rows */
extern void kphf_fit_layout(KphfLayout *layout, double overhead);

/* Derives the rest from the facts and the tree; false if they describe no possible index */
extern bool kphf_derive_layout(KphfLayout *layout);

KPHF_INLINE KphfEntries
kphf_entries(const KphfLayout *layout, BlockNumber block)
{
	const KphfFacts *const facts = &layout->facts;

	if (block < layout->first_posting)
		return (KphfEntries){
			KPHF_PAGE_BIN,
			kphf_min(facts->keys_per_page,
					 facts->keys - (uint64) (block - layout->first_bin) * facts->keys_per_page),
			8 * KPHF_FILTER_SIZE, layout->slot_code_bits + facts->fingerprint_bits,
			layout->slot_code_bits};
	return (KphfEntries){KPHF_PAGE_POSTING,
						 kphf_min(layout->postings_per_page,
								  facts->postings - (uint64) (block - layout->first_posting) *
														layout->postings_per_page),
						 0, layout->posting_code_bits + 1, layout->posting_code_bits};
}

KPHF_INLINE uint64
kphf_entry_position(KphfEntries entries, uint32 index)
{
	return entries.start + (uint64) index * entries.stride;
}

KPHF_INLINE size_t
kphf_entries_size(KphfEntries entries)
{
	if (entries.kind == KPHF_PAGE_BIN)
		return KPHF_CONTENT_SIZE;
	return kphf_div_up(kphf_entry_position(entries, entries.count), 8);
}

KPHF_INLINE uint64
kphf_entry_code(const uint8 *content, KphfEntries entries, uint32 index)
{
	return kphf_get_bits(content, kphf_entry_position(entries, index), entries.code_bits);
}

/* The fingerprint, or the mark of a list's last row */
KPHF_INLINE uint64
kphf_entry_tag(const uint8 *content, KphfEntries entries, uint32 index)
{
	return kphf_get_bits(content, kphf_entry_position(entries, index) + entries.code_bits,
						 entries.stride - entries.code_bits);
}

KPHF_INLINE KphfRow
kphf_row_of_tid(const ItemPointerData *tid)
{
	return (uint64) BlockIdGetBlockNumber(&tid->ip_blkid) << 16 | tid->ip_posid;
}

KPHF_INLINE ItemPointerData
kphf_tid_of_row(KphfRow row)
{
	return (ItemPointerData){{(uint16) (row >> 32), (uint16) (row >> 16)}, (uint16) row};
}

KPHF_INLINE uint64
kphf_code_of_row(const KphfLayout *layout, KphfRow row)
{
	return (row >> 16) * layout->facts.heap_offsets + (uint16) row;
}

KPHF_INLINE bool
kphf_is_row_code(const KphfLayout *layout, uint64 code)
{
	return code != KPHF_DEAD_CODE && code <= layout->row_codes;
}

KPHF_INLINE KphfRow
kphf_row_of_code(const KphfLayout *layout, uint64 code)
{
	return (code - 1) / layout->facts.heap_offsets << 16 |
		   ((code - 1) % layout->facts.heap_offsets + 1);
}

/* What a bin's tree sees of a hash; a page whose search fails takes the next salt */
KPHF_INLINE uint64
kphf_tree_key(uint64 hash, uint8 salt)
{
	return kphf_mix(hash + salt * KPHF_GOLDEN);
}

KPHF_INLINE uint32
kphf_slot_of(const KphfLayout *layout, const uint8 *content, uint32 size, uint64 hash)
{
	return kphf_tree_slot(&layout->tree, content, KPHF_SEEDS_TOP, size,
						  kphf_tree_key(hash, content[KPHF_SALT_AT]));
}

/* Bits that say nothing of the bin or the slot: the fingerprint, and above it the filter's probes
 */
KPHF_INLINE uint64
kphf_spare_bits(uint64 hash)
{
	return kphf_mix(~hash);
}

KPHF_INLINE uint32
kphf_filter_bit(uint64 hash, uint32 probe)
{
	return (kphf_spare_bits(hash) >> (32 + 10 * probe)) % (8 * (uint64) KPHF_FILTER_SIZE);
}

/* Whether overflow may hold the hash; the filter starts a bin page's content */
KPHF_INLINE bool
kphf_filter_has(const uint8 *content, uint64 hash)
{
	bool found = true;

	for (uint32 probe = 0; probe < KPHF_FILTER_PROBES; probe++)
		found &= kphf_get_bit(content, kphf_filter_bit(hash, probe));
	return found;
}

#endif
