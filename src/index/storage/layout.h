/*
 * What the layouts of an index have in common.
 *
 * A bin is the keys that share a page.  A build writes a directory, bin pages and
 * posting pages.  The directory sends a hash to its bin page.  That page has the hash's
 * rows, or the position of a list of them in the posting pages.  How each of them is
 * coded is up to the layout.
 */
#ifndef KPHF_INDEX_STORAGE_LAYOUT_H
#define KPHF_INDEX_STORAGE_LAYOUT_H

#include "storage/itemptr.h"

#include "core/rows/batch.h"
#include "core/split/tree.h"
#include "index/storage/meta.h"

/* All of it follows from the metapage and the directory */
typedef struct KphfLayout
{
	KphfMetaFields fields;
	KphfMetaFieldsV2 v2_fields;
	KphfRowSpace space;
	KphfTree tree;
	uint32 filter_size; /* in bytes, at the start of a bin page */
	BlockNumber first_bin;
	BlockNumber first_posting;
	BlockNumber end;

	/* Of the slots layout */
	uint32 slot_code_bits;
	uint32 postings_per_page;
	uint32 seeds_size; /* in bytes */
} KphfLayout;

typedef struct KphfDescription
{
	const char *layout;
	uint32 keys_per_page;
	uint64 function_bits; /* that find a key's place: no fingerprints and no rows */
} KphfDescription;

/* Derives the block numbers; false if there would be too many */
extern bool kphf_place_pages(KphfLayout *layout, uint64 bins, uint64 posting_pages);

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
