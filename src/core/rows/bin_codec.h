/*
 * The bin pages that hold as many keys as fit, in either of two codings.
 *
 * Both start with a table of the keys whose lists are too long for the page: the
 * whole hash of each, and the list's position.  Counts and positions within a page
 * have the width that its size in bits needs.  Readers trust no stored bit.
 */
#ifndef KPHF_CORE_ROWS_BIN_CODEC_H
#define KPHF_CORE_ROWS_BIN_CODEC_H

#include "core/rows/list.h"
#include "core/rows/runs.h"
#include "core/rows/slotter.h"

/*
 * A tail is a key's rows after its first, kept in the bin page.  Above this size they go to
 * the posting pages: one more page to read, but less room wasted at the ends of pages.
 */
#define KPHF_MAX_TAIL_BITS 2048

/* What all pages of an index share */
typedef struct KphfBinFormat
{
	KphfRowSpace space;
	uint32_t fingerprint_bits;
	uint32_t start; /* in bytes: what lies before is not the codec's */
	uint32_t size;	/* in bytes; KPHF_SLACK more follow, and never change */
	uint32_t most_keys;
	uint32_t run_length;  /* the typical one; only a writer needs it */
	const KphfTree *tree; /* for up to most_keys */
} KphfBinFormat;

/* A key on its way into a page */
typedef struct KphfBinKey
{
	uint64_t hash;
	uint64_t code; /* of its first row */
	uint64_t list; /* or KPHF_NO_LIST; if it has one, the rest is unset */
	const uint8_t *tail;
	uint32_t tail_bits; /* 0 for a single row */
} KphfBinKey;

/* Enough about the keys of a page to tell its size; zeros are an empty page */
typedef struct KphfBinTally
{
	uint32_t posting_lists;
	uint32_t keys; /* without those */
	uint32_t tails;
	uint32_t tail_bits;
	uint32_t rows;
	KphfRunCoder runs;
} KphfBinTally;

/* A stored page */
typedef struct KphfBin
{
	const KphfBinFormat *format;
	const uint8_t *bytes;
	uint32_t block; /* for the marks of its rows */
} KphfBin;

typedef struct KphfBinCodec
{
	/* Counts a key without a posting list in */
	void (*tally)(const KphfBinFormat *format, KphfBinTally *tally, const KphfBinKey *key);

	/* Whether the codec's part of such a page keeps to so many bits */
	bool (*fits)(const KphfBinFormat *format, const KphfBinTally *tally, uint64_t bits);

	/* Those of its bits that find a key's place: no fingerprints and no rows */
	uint64_t (*function_bits)(const KphfBinFormat *format, const KphfBinTally *tally);

	/* Takes keys without posting lists, in the order of hashes */
	bool (*write)(const KphfBinFormat *format, const KphfBinKey *keys, uint32_t count,
				  KphfSlotter *slotter, KphfBitsOut *out);

	/* Adds the live rows that may have a hash, in table order; without one, all rows */
	bool (*read)(const KphfBin *bin, KphfBitsIn in, const uint64_t *hash, KphfBatch *batch);
} KphfBinCodec;

/* A slot for each key, and a tail for each with several rows */
extern const KphfBinCodec kphf_lists_codec;

/* The hashes alone, and the runs of rows that they belong to */
extern const KphfBinCodec kphf_hash_order_codec;

KPHF_INLINE uint32_t
kphf_count_width(const KphfBinFormat *format)
{
	return kphf_bit_width(8 * (uint64_t) format->size);
}

/* Adds the key if the page has room for it, as an empty one has */
extern bool kphf_bin_add(const KphfBinCodec *codec, const KphfBinFormat *format,
						 KphfBinTally *tally, const KphfBinKey *key);

/* Takes the keys that kphf_bin_add has accepted, and overwrites them.  The bytes are zeros. */
extern bool kphf_bin_write(const KphfBinCodec *codec, const KphfBinFormat *format, KphfBinKey *keys,
						   uint32_t count, KphfSlotter *slotter, uint8_t *bytes);

/*
 * These return false if the page is damaged.  list becomes KPHF_NO_LIST, or the
 * hash's posting list.
 */
extern bool kphf_bin_probe(const KphfBinCodec *codec, const KphfBin *bin, uint64_t hash,
						   KphfBatch *batch, uint64_t *list);
extern bool kphf_bin_sweep(const KphfBinCodec *codec, const KphfBin *bin, KphfBatch *batch);

#endif
