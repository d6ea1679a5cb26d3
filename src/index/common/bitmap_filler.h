/*
 * Collects the rows of a bitmap scan, and passes them to tbm_add_tuples many at a time.  Within one
 * call, that function looks up a table page only once for consecutive rows on it.
 */
#ifndef KPHF_INDEX_COMMON_BITMAP_FILLER_H
#define KPHF_INDEX_COMMON_BITMAP_FILLER_H

#include "nodes/tidbitmap.h"

#include "index/storage/layout.h"

/* More of them save a few lookups, and take more stack */
#define KPHF_TIDS_AT_ONCE 512

typedef struct KphfBitmapFiller
{
	TIDBitmap *bitmap;
	bool recheck;
	int64 total; /* rows flushed so far */
	int count;
	ItemPointerData tids[KPHF_TIDS_AT_ONCE];
} KphfBitmapFiller;

static inline void
kphf_flush_bitmap(KphfBitmapFiller *filler)
{
	tbm_add_tuples(filler->bitmap, filler->tids, filler->count, filler->recheck);
	filler->total += filler->count;
	filler->count = 0;
}

static inline void
kphf_add_to_bitmap(KphfBitmapFiller *filler, KphfRow row)
{
	filler->tids[filler->count++] = kphf_tid_of_row(row);
	if (filler->count == KPHF_TIDS_AT_ONCE)
		kphf_flush_bitmap(filler);
}

#endif
