/*
 * The rows that an index page holds: how they are numbered, and the batch that
 * a reader hands them over in.
 */
#ifndef KPHF_CORE_ROWS_BATCH_H
#define KPHF_CORE_ROWS_BATCH_H

#include "core/bits/bits.h"

/* A row's address in the table, block << 16 | offset, where offsets count from 1 */
typedef uint64_t KphfRow;

/*
 * Pages store a row as its code: block * offsets + offset.  That numbers the
 * addresses that the table had room for from 1, without gaps and in order.
 */
typedef struct KphfRowSpace
{
	uint64_t codes;	  /* the highest */
	uint32_t offsets; /* the highest in any block */
	uint32_t bits;	  /* of a code */
} KphfRowSpace;

#define KPHF_DEAD_CODE 0

/* The position of a posting list that a key does not have */
#define KPHF_NO_LIST UINT64_MAX

/* A row's mark: the bits of a page that turn to zeros when the row is dead */
typedef struct KphfDeathMark
{
	uint32_t block;
	uint32_t position : 24; /* within the page's content */
	uint32_t width : 8;
} KphfDeathMark;

typedef struct KphfEntry
{
	KphfRow row;
	KphfDeathMark mark; /* unset for a row in overflow */
} KphfEntry;

typedef struct KphfBatch
{
	KphfEntry *entries;
	uint32_t count;
	uint32_t capacity;
	uint64_t dead;	/* rows passed over so far */
	uint64_t lists; /* a digest of the posting lists passed over so far */
	void *(*resize)(void *entries, size_t size);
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
