/*
 * How index pages name the rows of the table, and the batch in which a page's reader returns them.
 *
 * A page stores a TID as one number, the row's code: block * offsets + offset.  Here offsets is the
 * highest offset number that the build saw in any block.  Codes count from 1 and sort as TIDs do.
 * In a table of 10 blocks with up to 100 rows each, the TID (2,5) has the code 205, and a code
 * takes 10 bits.  The other examples in this directory use that table.
 */
#ifndef KPHF_CORE_ROWS_BATCH_H
#define KPHF_CORE_ROWS_BATCH_H

#include "core/bits/bits.h"

/* A TID as block << 16 | offset.  Offset numbers count from 1. */
typedef uint64_t KphfRow;

/* The range of an index's codes, which is fixed when it is built */
typedef struct KphfRowSpace
{
	uint64_t codes;	  /* the highest code */
	uint32_t offsets; /* the highest offset number in any block */
	uint32_t bits;	  /* of a code */
} KphfRowSpace;

/* No row has this code.  It overwrites the code of a dead row that has no live bit. */
#define KPHF_DEAD_CODE 0

/* In place of a posting list's position, for a key that has none */
#define KPHF_NO_LIST UINT64_MAX

/*
 * A row's mark: the bits of an index page that are zeroed when the row is dead.  They are either
 * the row's code, or one bit of its own, its live bit.
 */
typedef struct KphfDeathMark
{
	uint32_t block;
	uint32_t position : 24; /* in bits, within the page's content */
	uint32_t width : 8;
} KphfDeathMark;

typedef struct KphfEntry
{
	KphfRow row;
	KphfDeathMark mark; /* unset for a row in the overflow tree */
} KphfEntry;

/* A growing array of the live rows that a reader has found */
typedef struct KphfBatch
{
	KphfEntry *entries;
	uint32_t count;
	uint32_t capacity;
	uint64_t dead;	/* dead rows skipped so far */
	uint64_t lists; /* the sum of kphf_list_digest over the posting lists met so far */
	void *(*resize)(void *entries, size_t size); /* like realloc; never returns NULL */
} KphfBatch;

KPHF_INLINE KphfRowSpace
kphf_row_space(uint32_t blocks, uint32_t offsets)
{
	const uint64_t codes = (uint64_t) blocks * offsets;

	return (KphfRowSpace){codes, offsets, kphf_bit_width(codes)};
}

KPHF_INLINE uint64_t
kphf_code_of_row(const KphfRowSpace *space, KphfRow row)
{
	return (row >> 16) * space->offsets + (uint16_t) row;
}

KPHF_INLINE bool
kphf_is_row_code(const KphfRowSpace *space, uint64_t code)
{
	return code - 1 < space->codes;
}

KPHF_INLINE KphfRow
kphf_row_of_code(const KphfRowSpace *space, uint64_t code)
{
	/* Older processors divide 32 bits three times as fast as 64 */
	const uint64_t block = KPHF_LIKELY(code <= UINT32_MAX) ? (uint32_t) (code - 1) / space->offsets
														   : (code - 1) / space->offsets;

	return block << 16 | (code - block * space->offsets);
}

/* Makes room for more entries, and returns where the next one goes */
KPHF_INLINE KphfEntry *
kphf_batch_reserve(KphfBatch *batch, uint32_t more)
{
	if (!KPHF_LIKELY(batch->count + more <= batch->capacity))
	{
		const uint32_t capacity = kphf_max(2 * (uint64_t) batch->capacity, batch->count + more);

		batch->entries = batch->resize(batch->entries, capacity * sizeof(KphfEntry));
		batch->capacity = capacity;
	}
	return batch->entries + batch->count;
}

KPHF_INLINE void
kphf_batch_add(KphfBatch *batch, KphfEntry entry)
{
	*kphf_batch_reserve(batch, 1) = entry;
	batch->count++;
}

#endif
