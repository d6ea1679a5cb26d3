/*
 * Binary fuse retrieval (Graf and Lemire): stores a value and a fingerprint for each of a set of
 * hashes, in about an eighth more than their bits, and without the hashes.  The fingerprint is a
 * few bits derived from the hash, by which a lookup rejects most hashes that are not in the set.
 *
 * The cells lie in segments, whose length is a power of two.  A hash picks one cell in each of
 * three neighbouring segments, and the xor of those is its fingerprint with its value above it.
 *
 *     log2 of a segment's length | segments in which a first cell may lie | the packed cells
 *
 * Take segments of 4 cells, 2 of them for first cells, and so 16 cells.  The hash
 * 0xA000000000020003 is 5/8 of 2^64, so its first cell is 5 of the 8.  Its second is
 * (5 + 4) xor 3 = 10, by its lowest bits.  Its third is (5 + 8) xor 2 = 15, by those from bit 16.
 * With no fingerprints, and cells 5, 10 and 15 holding 6, 3 and 1, its value is 6 xor 3 xor 1 = 4.
 */
#ifndef KPHF_CORE_BITS_FUSE_H
#define KPHF_CORE_BITS_FUSE_H

#include "core/bits/codec.h"
#include "core/choice/hypergraph.h"
#include "core/entries.h"

/*
 * The offsets of the second and the third cell then both fit the lower half of a hash.  Part of the
 * stored format.
 */
#define KPHF_MAX_SEGMENT_LOG 16

/*
 * A cell wider than KPHF_MAX_FIELD_BITS is accessed in three pieces: its fingerprint, this many low
 * bits of its value, and the rest.
 */
#define KPHF_FUSE_HALF_BITS 32

typedef struct KphfFuse
{
	uint64_t first_cells; /* cells that can be a hash's first: all but two segments */
	uint64_t segment_length;
	uint64_t segment_mask;
	const uint8_t *cells;
	uint32_t value_bits;	   /* up to 64 */
	uint32_t fingerprint_bits; /* up to 32 */
} KphfFuse;

/*
 * Takes at most 2^30 narrowed entries (core/entries.h), and reorders them.  Fails always if two
 * hashes are equal, and sometimes by chance.  A later attempt gets a few more cells.
 */
extern bool kphf_fuse_write(KphfWriter *writer, KphfEntries *entries, uint32_t fingerprint_bits,
							uint32_t attempt);
extern void kphf_fuse_read(KphfReader *reader, uint32_t value_bits, uint32_t fingerprint_bits,
						   KphfFuse *fuse);

/*
 * Returns whether the fingerprint matches.  A hash that is not in the set gets an arbitrary value.
 */
extern bool kphf_fuse_get(const KphfFuse *fuse, uint64_t hash, uint64_t *value);
extern void kphf_fuse_prefetch(const KphfFuse *fuse, uint64_t hash);

/* Returns a KphfFuse with every field set but cells */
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

/* The three cells of a hash, called its edge.  Part of the stored format. */
KPHF_INLINE KphfEdge
kphf_fuse_edge(const KphfFuse *fuse, uint64_t hash)
{
	const uint64_t first = kphf_scale(hash, fuse->first_cells);

	return (KphfEdge){
		{first, (first + fuse->segment_length) ^ (hash & fuse->segment_mask),
		 (first + 2 * fuse->segment_length) ^ (hash >> KPHF_MAX_SEGMENT_LOG & fuse->segment_mask)}};
}

/*
 * A fingerprint is the low bits of this, each of which depends on both halves of the hash.  Part of
 * the stored format.
 */
KPHF_INLINE uint32_t
kphf_fuse_fingerprint(uint64_t hash)
{
	return (uint32_t) (hash * KPHF_GOLDEN >> 32);
}

/* The xor of an edge's cells, from bit first of each on.  KPHF_MAX_FIELD_BITS bits are valid. */
KPHF_INLINE uint64_t
kphf_fuse_sum(const KphfFuse *fuse, KphfEdge edge, uint32_t first)
{
	const uint64_t bits = kphf_fuse_cell_bits(fuse);

	return kphf_window(fuse->cells, edge.ends[0] * bits + first) ^
		   kphf_window(fuse->cells, edge.ends[1] * bits + first) ^
		   kphf_window(fuse->cells, edge.ends[2] * bits + first);
}

/* Whether a cell is a fingerprint of size bytes and nothing else, as in the usual filters */
KPHF_INLINE bool
kphf_fuse_has_bytes(const KphfFuse *fuse, uint32_t size)
{
	return fuse->value_bits == 0 && fuse->fingerprint_bits == 8 * size;
}

/*
 * For cells that are 1 or 2 bytes of fingerprint: the xor of an edge's cells and of the hash's
 * fingerprint, which is 0 for a match
 */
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

/* kphf_fuse_get, for cells that are 1 or 2 bytes of fingerprint */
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
