/*
 * The "marks" of a kphf_monotone index: one live bit for each row that the build wrote, which is
 * cleared when the row dies.  A row's "rank" is its position in its bin page.
 *
 * The bits are normally in the bin page; see core/monotone/segment_page.h.  If that has so many
 * rows that they would take most of it, they go to separate pages of marks.  Such a page is made
 * when the first of its rows dies, and is never freed.  It is locked after its bin page, and before
 * the metapage.
 *
 * A page of marks holds its bin page's block number, its own number among that page's, and then the
 * bits, all little-endian.  With 8 kB pages it has 65,216 bits.  So if the row of rank 65,219 in
 * block 3 dies, page number 1 is made, and its bit 3 is cleared:
 *
 *   03 00 00 00  01 00 00 00  F7 FF FF ...
 */
#ifndef KPHF_INDEX_MONOTONE_MARKS_H
#define KPHF_INDEX_MONOTONE_MARKS_H

#include "index/monotone/regions.h"

/* The live bits of a range of ranks */
typedef struct KphfLiveBits
{
	KphfRankRange ranks;
	const uint8 *bits; /* NULL if all these rows are live */
	Buffer buffer;	   /* the last page of marks stays pinned, if this is valid */
	bool locked;	   /* that page is */
} KphfLiveBits;

/*
 * Finds the bits around a rank of the bin page that the reader has locked, and share-locks their
 * page of marks, if any.  None of these rows can be marked dead until both pages are unlocked.
 */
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
	Assert(rank >= live->ranks.first && rank < live->ranks.end);
	return live->bits == NULL || kphf_get_bit(live->bits, rank - live->ranks.first);
}

/* A row's mark names its bin page and its rank, wherever the bit is */
static inline KphfDeathMark
kphf_mark_of_rank(BlockNumber block, uint32 rank)
{
	return (KphfDeathMark){block, rank, 1};
}

/* The layout's mark_dead.  The entries are of one bin page. */
extern void kphf_mark_ranks_dead(Relation index, const KphfEntry *entries, uint32 count,
								 BufferAccessStrategy strategy);

#endif
