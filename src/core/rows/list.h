/*
 * The rows of one key, or a chunk of them, as ascending codes.
 *
 * Whoever stores a list knows its first code and its length.  The list itself has
 * one bit for each row, which is set while the row lives, and then the other codes
 * in whichever form is shortest: as runs of neighbours, or as Rice-coded gaps.
 */
#ifndef KPHF_CORE_ROWS_LIST_H
#define KPHF_CORE_ROWS_LIST_H

#include "core/bits/stream.h"
#include "core/rows/batch.h"

/* Stored.  More would save a few bits on posting lists, and cost a lookup under a LIMIT more. */
#define KPHF_LIST_ROWS 512

/* Above the size of any list or chunk, with its header and slack */
#define KPHF_LIST_BYTES 4096

typedef struct KphfRowList
{
	uint32_t count;
	uint64_t live_at; /* where the rows' bits are, once it is read */
	uint64_t codes[KPHF_LIST_ROWS];
} KphfRowList;

/*
 * A tail is a list in a bin page, after the slot that has its first code.  A long
 * one holds more bits of the hash, as finding it by chance would be expensive.
 * It has at least two rows.
 */
extern void kphf_tail_write(KphfBitsOut *out, const KphfRowSpace *space, uint64_t hash,
							const KphfRowList *list);

/*
 * Without a list it only moves past the tail.  Returns false if the tail is damaged,
 * which clears in->ok, or if a hash is given and the tail belongs to another.
 */
extern bool kphf_tail_read(KphfBitsIn *in, const KphfRowSpace *space, const uint64_t *hash,
						   uint64_t first_code, KphfRowList *list);

/*
 * A chunk is a part of a posting list in the posting pages, in whole bytes.  It starts
 * with two that give its size and say whether it is the list's last.
 */
#define KPHF_CHUNK_HEADER 2

/* bytes are KPHF_LIST_BYTES zeros.  Returns the size. */
extern uint32_t kphf_chunk_write(uint8_t *bytes, const KphfRowSpace *space, const KphfRowList *list,
								 bool last);

KPHF_INLINE uint32_t
kphf_chunk_size(const uint8_t *bytes)
{
	return (bytes[0] | (uint32_t) bytes[1] << 8) / 2;
}

KPHF_INLINE bool
kphf_chunk_is_last(const uint8_t *bytes)
{
	return bytes[0] % 2;
}

/* Takes a whole chunk and its slack; false if it is damaged */
extern bool kphf_chunk_read(const uint8_t *bytes, const KphfRowSpace *space, KphfRowList *list);

/* Adds the live rows from first to just before end, whose bits lie from the mark on */
extern void kphf_list_deliver(const KphfRowList *list, uint32_t first, uint32_t end,
							  const uint8_t *bits, const KphfRowSpace *space, KphfDeathMark mark,
							  KphfBatch *batch);

#endif
