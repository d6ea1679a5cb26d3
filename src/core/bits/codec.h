/*
 * Writes and reads the sections of a stored structure.  Each section takes whole bytes, and is one
 * of
 *
 *     a number        LEB128: 7 bits per byte, lowest first, and the top bit set if more follow
 *     a bit array     padded with zeros
 *     a packed array  a bit array of fields that all have one width
 *
 * So the number 300 is the bytes AC 02.  The array 1, 6, 3, packed in 3 bits each and written
 * lowest bit first, is 100 011 110, or the bytes F1 00.
 *
 * Readers check only that the sections fit.  What a section holds is never trusted: every lookup
 * bounds the positions that it derives from stored bits.
 */
#ifndef KPHF_CORE_BITS_CODEC_H
#define KPHF_CORE_BITS_CODEC_H

#include "core/bits/bits.h"

typedef struct KphfWriter
{
	const KphfEnv *env;
	KphfList bytes; /* followed by KPHF_SLACK zeros once anything is written */
} KphfWriter;

/* A failed read clears ok and returns a harmless value, so callers check ok once, at the end. */
typedef struct KphfReader
{
	const uint8_t *at;
	const uint8_t *end; /* KPHF_SLACK readable bytes follow */
	bool ok;
} KphfReader;

/* A packed array, read where it lies */
typedef struct KphfPacked
{
	const uint8_t *bits;
	uint32_t width;
} KphfPacked;

extern void kphf_write_number(KphfWriter *writer, uint64_t value);

/*
 * Appends a bit array of zeros for the caller to fill.  The pointer is valid until the next write.
 */
extern uint8_t *kphf_write_bits(KphfWriter *writer, uint64_t bits);

/* A reader of what was written from byte start on.  It is valid until the next write. */
extern KphfReader kphf_read_back(const KphfWriter *writer, size_t start);

/* Fails, and returns least, unless the number is from least to most */
extern uint64_t kphf_read_number(KphfReader *reader, uint64_t least, uint64_t most);
extern const uint8_t *kphf_read_bits(KphfReader *reader, uint64_t bits);

static inline KphfPacked
kphf_read_packed(KphfReader *reader, uint64_t count, uint32_t width)
{
	return (KphfPacked){kphf_read_bits(reader, count * width), width};
}

KPHF_INLINE uint64_t
kphf_packed_get(KphfPacked array, uint64_t index)
{
	return kphf_get_bits(array.bits, index * array.width, array.width);
}

KPHF_INLINE void
kphf_packed_prefetch(KphfPacked array, uint64_t index)
{
	kphf_prefetch_bytes(array.bits + index * array.width / 8, sizeof(uint64_t));
}

KPHF_INLINE void
kphf_packed_set(uint8_t *bits, uint32_t width, uint64_t index, uint64_t value)
{
	kphf_set_bits(bits, index * width, width, value);
}

/*
 * Fills a packed array from its start.  Unlike kphf_packed_set it never loads from the array: a
 * load that overlaps the previous store would stall.
 */
typedef struct KphfPacker
{
	uint8_t *out;	  /* the KPHF_SLACK bytes from here are overwritten */
	uint64_t pending; /* the bits of the unfinished byte at out */
	uint32_t used;	  /* how many those are */
} KphfPacker;

/* width is at most 56 */
KPHF_INLINE void
kphf_pack(KphfPacker *packer, uint32_t width, uint64_t value)
{
	KPHF_ASSERT(width <= 56);
	packer->pending |= (value & kphf_mask(width)) << packer->used;
	packer->used += width;
	kphf_store(packer->out, packer->pending);
	packer->out += packer->used / 8;
	packer->pending >>= packer->used & ~7U;
	packer->used %= 8;
}

/* Writes the low width bits of each value as a packed array */
extern void kphf_write_packed(KphfWriter *writer, const uint32_t *values, uint64_t count,
							  uint32_t width);

#endif
