/*
 * Binary fuse retrieval (Graf and Lemire): stores a value and a fingerprint for each of a set of
 * hashes, in about an eighth more than their bits, and without the hashes.
 *
 * The cells lie in segments, whose length is a power of two.  A hash picks one cell in each of
 * three neighbouring segments, and the xor of those is its fingerprint with its value above it.
 *
 *     log2 of a segment's length | segments in which a first cell may lie | the packed cells
 *
 * Take segments of 4 cells, 2 of them for first cells, and so 16 cells.  The hash
 * 0xA000000000020003 is 5/8 of 2^64, so its first cell is 5 of the 8.  Its second is
 * (5 + 4) xor 3 = 10, by its lowest bits.  Its third is (5 + 8) xor 2 = 15, by those from bit 16.
 * With 3-bit values, and cells 5, 10 and 15 holding 110, 011 and 001, its value is 100.
 */
#ifndef KPHF_CORE_BITS_FUSE_H
#define KPHF_CORE_BITS_FUSE_H

#include "core/bits/codec.h"
#include "core/choice/hypergraph.h"
#include "core/entries.h"

/* Stored.  Two places within a segment then fit the lower half of a hash. */
#define KPHF_MAX_SEGMENT_LOG 16

/* A cell that is too wide for one field is reached as its fingerprint and its value's halves. */
#define KPHF_FUSE_HALF_BITS 32

typedef struct KphfFuse
{
	uint64_t first_cells;
	uint64_t segment_length;
	uint64_t segment_mask;
	const uint8_t *cells;
	uint32_t value_bits;	   /* up to 64 */
	uint32_t fingerprint_bits; /* up to 32 */
} KphfFuse;

/*
 * Takes narrowed entries, at most 2^30, and reorders them.  It fails for equal hashes, and by
 * chance.  Each attempt has a little more room than the one before.
 */
extern bool kphf_fuse_write(KphfWriter *writer, KphfEntries *entries, uint32_t fingerprint_bits,
							uint32_t attempt);
extern void kphf_fuse_read(KphfReader *reader, uint32_t value_bits, uint32_t fingerprint_bits,
						   KphfFuse *fuse);

/* Any other hash gets an arbitrary value.  Returns whether the fingerprint matches. */
extern bool kphf_fuse_get(const KphfFuse *fuse, uint64_t hash, uint64_t *value);
extern void kphf_fuse_prefetch(const KphfFuse *fuse, uint64_t hash);

/* Everything but the cells */
static inline KphfFuse
kphf_fuse_shape(uint32_t segment_log, uint64_t segments, uint32_t value_bits,
				uint32_t fingerprint_bits)
{
	return (KphfFuse){.first_cells = segments << segment_log,
					  .segment_length = UINT64_C(1) << segment_log,
					  .segment_mask = kphf_mask(segment_log),
					  .value_bits = value_bits,
					  .fingerprint_bits = fingerprint_bits};
}

KPHF_INLINE uint64_t
kphf_fuse_cell_count(const KphfFuse *fuse)
{
	return fuse->first_cells + 2 * fuse->segment_length;
}

KPHF_INLINE uint32_t
kphf_fuse_cell_bits(const KphfFuse *fuse)
{
	return fuse->value_bits + fuse->fingerprint_bits;
}

/* Stored.  The three cells of a hash. */
KPHF_INLINE KphfEdge
kphf_fuse_edge(const KphfFuse *fuse, uint64_t hash)
{
	const uint64_t first = kphf_scale(hash, fuse->first_cells);

	return (KphfEdge){
		{first, (first + fuse->segment_length) ^ (hash & fuse->segment_mask),
		 (first + 2 * fuse->segment_length) ^ (hash >> KPHF_MAX_SEGMENT_LOG & fuse->segment_mask)}};
}

/* Stored.  A fingerprint is the low bits of this, each of which depends on both halves. */
KPHF_INLINE uint32_t
kphf_fuse_fingerprint(uint64_t hash)
{
	return (uint32_t) (hash * KPHF_GOLDEN >> 32);
}

/* The xor of an edge's cells, from their bit first on, in at least KPHF_MAX_FIELD_BITS bits */
KPHF_INLINE uint64_t
kphf_fuse_sum(const KphfFuse *fuse, KphfEdge edge, uint32_t first)
{
	const uint64_t bits = kphf_fuse_cell_bits(fuse);

	return kphf_window(fuse->cells, edge.ends[0] * bits + first) ^
		   kphf_window(fuse->cells, edge.ends[1] * bits + first) ^
		   kphf_window(fuse->cells, edge.ends[2] * bits + first);
}

/* Whether a cell is a fingerprint of so many bytes and nothing else */
KPHF_INLINE bool
kphf_fuse_has_bytes(const KphfFuse *fuse, uint32_t size)
{
	return fuse->value_bits == 0 && fuse->fingerprint_bits == 8 * size;
}

/* For such cells of 1 or 2 bytes: the bits in which an edge's sum differs from the fingerprint */
KPHF_INLINE uint32_t
kphf_fuse_difference(const KphfFuse *fuse, uint32_t size, KphfEdge edge, uint64_t hash)
{
	uint32_t difference = kphf_fuse_fingerprint(hash);

	for (uint32_t end = 0; end < 3; end++)
	{
		const uint8_t *const cell = fuse->cells + edge.ends[end] * size;

		difference ^= size == 1 ? cell[0] : cell[0] | cell[1] << 8;
	}
	return difference & kphf_mask(8 * size);
}

/* kphf_fuse_get, for such cells */
KPHF_INLINE bool
kphf_fuse_contains(const KphfFuse *fuse, uint32_t size, uint64_t hash)
{
	return kphf_fuse_difference(fuse, size, kphf_fuse_edge(fuse, hash), hash) == 0;
}

/* kphf_fuse_get, for cells of up to KPHF_MAX_FIELD_BITS */
KPHF_INLINE bool
kphf_fuse_get_narrow(const KphfFuse *fuse, uint64_t hash, uint64_t *value)
{
	const uint64_t sum = kphf_fuse_sum(fuse, kphf_fuse_edge(fuse, hash), 0);

	*value = sum >> fuse->fingerprint_bits & kphf_mask(fuse->value_bits);
	return ((sum ^ kphf_fuse_fingerprint(hash)) & kphf_mask(fuse->fingerprint_bits)) == 0;
}

#endif
