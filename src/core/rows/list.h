/*
 * Codes a list: up to 512 rows of one key, as ascending codes (see batch.h).
 *
 * The first code and the number of rows are stored before the list.  The list has a live bit for
 * each row, which is cleared when the row dies, and then the other codes in the shortest of four
 * forms:
 *
 *   0     spread   the gaps, in the Rice width that suits rows at random in the rest of the table
 *   10    run      nothing: the codes are consecutive
 *   110   gaps     Rice width:6, the gaps
 *   111   runs     γ(runs - 1), Rice widths:4+6, the length less 1 of each run but the last,
 *                  the gap less 1 between each two runs
 *
 * A gap is the number of codes skipped between two rows.  γ and sequences of Rice codes are defined
 * in core/bits/stream.h.  A list is stored either as a tail, in its key's bin page, or as a chunk,
 * one part of a posting list:
 *
 *   tail    γ(rows - 1), from 16 rows on 16 bits of the key's hash, list
 *   chunk   2 * bytes + is last:16, first code, γ(rows), list, zeros up to a whole byte
 *
 * The codes 205, 207, 210, 212 and 216 have the gaps 1, 2, 1 and 3.  With each field's lowest bit
 * first, their tail and their only chunk, of 7 bytes, are:
 *
 *                                        rows    live    form   width    low bits   the rest
 *   tail                                 00100   11111   110    100000   1 0 1 1    1 01 1 01
 *   chunk  1111000000000000 1011001100   00110   11111   110    100000   1 0 1 1    1 01 1 01  0
 */
#ifndef KPHF_CORE_ROWS_LIST_H
#define KPHF_CORE_ROWS_LIST_H

#include "core/bits/stream.h"
#include "core/rows/batch.h"

/* Stored.  Longer chunks would save a few bits, but a scan under a LIMIT decodes a whole one. */
#define KPHF_LIST_ROWS 512

/* An upper bound on a tail or a chunk, including KPHF_SLACK */
#define KPHF_LIST_BYTES 4096

typedef struct KphfRowList
{
	uint32_t count;
	uint64_t live_at; /* the position of the live bits; set by reading */
	uint64_t codes[KPHF_LIST_ROWS];
} KphfRowList;

/*
 * Writes a list of at least two rows as a tail.  The caller stores the first code.  A long tail
 * holds more bits of the hash, because a false match would fetch all its rows from the table.
 */
extern void kphf_tail_write(KphfBitsOut *out, const KphfRowSpace *space, uint64_t hash,
							const KphfRowList *list);

/*
 * Decodes a tail, or only skips it if list is NULL.  Returns false if the tail is damaged, which
 * also clears in->ok, or if hash is not NULL and the tail belongs to another hash.
 */
extern bool kphf_tail_read(KphfBitsIn *in, const KphfRowSpace *space, const uint64_t *hash,
						   uint64_t first_code, KphfRowList *list);

/* Stored.  The bytes of a chunk that give its size, and say whether it ends its posting list. */
#define KPHF_CHUNK_HEADER 2

/* Writes into KPHF_LIST_BYTES zeros, and returns the chunk's size in bytes */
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

/* The whole chunk and KPHF_SLACK more bytes must be readable.  Returns false if it is damaged. */
extern bool kphf_chunk_read(const uint8_t *bytes, const KphfRowSpace *space, KphfRowList *list);

/*
 * Adds the list's rows from first to just before end to the batch, or counts them as dead.  bits
 * are those that the list was read from.  mark is that of row first; the others follow bit by bit.
 */
extern void kphf_list_deliver(const KphfRowList *list, uint32_t first, uint32_t end,
							  const uint8_t *bits, const KphfRowSpace *space, KphfDeathMark mark,
							  KphfBatch *batch);

#endif
