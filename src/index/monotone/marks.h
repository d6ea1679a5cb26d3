/*
 * The live bits of a monotone index's built rows.
 *
 * They are in the row's bin page, unless that has very many rows; see core/monotone/segment_page.h.
 * Then they are in pages of their own, each made when the first of its rows dies.  Such a page is
 * locked after its bin page, and before the metapage.  It is never freed.
 */
#ifndef KPHF_INDEX_MONOTONE_MARKS_H
#define KPHF_INDEX_MONOTONE_MARKS_H

#include "index/monotone/regions.h"

/* The bits of some rows of a bin */
typedef struct KphfLiveBits
{
	KphfRankRange ranks;
	const uint8 *bits; /* NULL if all these rows are live */
	Buffer buffer;	   /* the last page of marks stays pinned, if this is valid */
	bool locked;
} KphfLiveBits;

/* The reader has the page locked.  No row of the result can die until it is unlocked, too. */
extern void kphf_lock_live_bits(const KphfRowReader *reader, const KphfSegmentPage *page,
								uint32 rank, KphfLiveBits *live);

static inline void
kphf_unlock_live_bits(const KphfLiveBits *live)
{
	if (live->locked)
		LockBuffer(live->buffer, BUFFER_LOCK_UNLOCK);
}

static inline void
kphf_unpin_live_bits(KphfLiveBits *live)
{
	if (live->buffer != InvalidBuffer)
		ReleaseBuffer(live->buffer);
	live->buffer = InvalidBuffer;
}

static inline bool
kphf_is_live(const KphfLiveBits *live, uint32 rank)
{
	return live->bits == NULL || kphf_get_bit(live->bits, rank - live->ranks.first);
}

/* A row's mark names its bin page and its rank, wherever the bit is */
static inline KphfDeathMark
kphf_mark_of_rank(BlockNumber block, uint32 rank)
{
	return (KphfDeathMark){block, rank, 1};
}

extern void kphf_mark_ranks_dead(Relation index, const KphfEntry *entries, uint32 count,
								 BufferAccessStrategy strategy);

#endif
