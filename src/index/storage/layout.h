/*
 * The shape of an index as it was built: the sizes and block numbers that all layouts have.
 *
 *   | meta | overflow root | directory | bin pages | posting pages | added since the build
 *                                      ^ first_bin ^ first_posting ^ end
 *
 * A bin is the keys that share a page.  The directory sends a key to its bin page.  That page has
 * the key's rows, or the position of its posting list, a long list of rows in the posting pages.  A
 * layout (KphfLayoutKind) is one way to code those three parts.  Rows that are inserted later go to
 * the overflow tree; see overflow/overflow.h.
 */
#ifndef KPHF_INDEX_STORAGE_LAYOUT_H
#define KPHF_INDEX_STORAGE_LAYOUT_H

#include "storage/itemptr.h"

#include "core/rows/batch.h"
#include "core/split/tree.h"
#include "index/storage/meta.h"

/* Not stored: all of it follows from the metapage and the directory */
typedef struct KphfLayout
{
	KphfMetaFields fields;
	KphfMetaFieldsV2 v2_fields;
	KphfRowSpace space; /* how TIDs are numbered; see core/rows/batch.h */
	KphfTree tree;		/* the splitting tree that gives each key of a bin its slot */
	uint32 filter_size; /* in bytes; see hash/filter.h */
	BlockNumber first_bin;
	BlockNumber first_posting;
	BlockNumber end;

	/* Only for the slots layout; see hash/slots.h */
	uint32 slot_code_bits;
	uint32 postings_per_page;
	uint32 seeds_size; /* in bytes */
} KphfLayout;

/* What kphf_index_info reports of a layout */
typedef struct KphfDescription
{
	const char *layout;
	uint32 keys_per_page;
	uint64 function_bits; /* of the hash function alone, without fingerprints and rows */
} KphfDescription;

/* Sets first_bin, first_posting and end; false if that would be too many blocks */
extern bool kphf_place_pages(KphfLayout *layout, uint64 bins, uint64 posting_pages);

/* Of a block from first_bin to just before end */
KPHF_INLINE KphfPageKind
kphf_built_page_kind(const KphfLayout *layout, BlockNumber block)
{
	Assert(block >= layout->first_bin && block < layout->end);
	return block < layout->first_posting ? KPHF_PAGE_BIN : KPHF_PAGE_POSTING;
}

/* A KphfRow is a TID as one number, block << 16 | offset, which sorts as ItemPointerCompare does */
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

#endif
