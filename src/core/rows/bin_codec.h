/*
 * The interface to the packed bin pages, which hold as many keys as fit, and the part that their
 * two codecs (lists_codec.c and hash_order_codec.c) share.
 *
 * A bin is the set of keys that share an index page.  A key with several rows has either a tail in
 * that page or, if the rows are too many, a posting list in pages of its own kind; see list.h.
 * Each bin page starts with a table of its keys that have posting lists, in the order of their
 * hashes:
 *
 *   posting lists:W | for each, hash:64 position:48 | the codec's part
 *
 * Sizes are in bits.  W, the width of all counts and positions within a page, is the width of the
 * page's size in bits: 16 for 8 kB.  If one key has a posting list, its hash is 1050 and the list
 * is at position 77, then the page starts with the fields 1, 1050, 77.
 *
 * Readers trust no stored bit.
 */
#ifndef KPHF_CORE_ROWS_BIN_CODEC_H
#define KPHF_CORE_ROWS_BIN_CODEC_H

#include "core/rows/list.h"
#include "core/rows/runs.h"
#include "core/rows/slotter.h"

/*
 * A key whose tail would be longer gets a posting list.  That costs its lookups one more page, but
 * long tails would leave more room unused at the ends of bin pages.
 */
#define KPHF_MAX_TAIL_BITS 2048

/* What all pages of an index share */
typedef struct KphfBinFormat
{
	KphfRowSpace space;
	uint32_t fingerprint_bits;
	uint32_t start; /* in bytes; the content before it belongs to the caller */
	uint32_t size;	/* in bytes; KPHF_SLACK more follow, and never change */
	uint32_t most_keys;
	uint32_t run_length;  /* the typical length of a run (runs.h); only for writing */
	const KphfTree *tree; /* for up to most_keys */
} KphfBinFormat;

/* A key that is to be written to a page */
typedef struct KphfBinKey
{
	uint64_t hash;
	uint64_t code;		 /* of its first row */
	uint64_t list;		 /* its posting list, or KPHF_NO_LIST; with a list, only hash is set */
	const uint8_t *tail; /* as kphf_tail_write wrote it */
	uint32_t tail_bits;	 /* 0 for a single row */
} KphfBinKey;

/* Running totals from which a page's size follows.  All zeros is an empty page. */
typedef struct KphfBinTally
{
	uint32_t posting_lists;
	uint32_t keys; /* that have no posting list */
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
	/* Adds a key to the tally.  The key has no posting list. */
	void (*tally)(const KphfBinFormat *format, KphfBinTally *tally, const KphfBinKey *key);

	/* Whether the codec's part of a page with this tally fits into the given bits */
	bool (*fits)(const KphfBinFormat *format, const KphfBinTally *tally, uint64_t bits);

	/* For statistics: the bits of the hash function alone, without fingerprints and rows */
	uint64_t (*function_bits)(const KphfBinFormat *format, const KphfBinTally *tally);

	/* Writes the keys that have no posting list, sorted by hash.  Returns false on failure. */
	bool (*write)(const KphfBinFormat *format, const KphfBinKey *keys, uint32_t count,
				  KphfSlotter *slotter, KphfBitsOut *out);

	/*
	 * Adds to the batch the live rows whose key may have the hash, in table order.  If hash is
	 * NULL, adds all live rows.  Returns false if the page is damaged.
	 */
	bool (*read)(const KphfBin *bin, KphfBitsIn in, const uint64_t *hash, KphfBatch *batch);
} KphfBinCodec;

/* The layout "lists": a slot for each key, and a tail for each key with several rows */
extern const KphfBinCodec kphf_lists_codec;

/* The layout for a table in hash order: the sorted hashes, and their rows as runs */
extern const KphfBinCodec kphf_hash_order_codec;

/* W: the width of a count or a bit position within a page */
KPHF_INLINE uint32_t
kphf_count_width(const KphfBinFormat *format)
{
	return kphf_bit_width(8 * (uint64_t) format->size);
}

/* Adds the key to the tally, or returns false if the page is full.  An empty page takes any key. */
extern bool kphf_bin_add(const KphfBinCodec *codec, const KphfBinFormat *format,
						 KphfBinTally *tally, const KphfBinKey *key);

/*
 * Writes a page of the keys that kphf_bin_add accepted.  The bytes must be zeros, and the array of
 * keys is overwritten.  Returns false on failure; see kphf_slotter_run.
 */
extern bool kphf_bin_write(const KphfBinCodec *codec, const KphfBinFormat *format, KphfBinKey *keys,
						   uint32_t count, KphfSlotter *slotter, uint8_t *bytes);

/*
 * kphf_bin_probe sets *list to the position of the hash's posting list, or else to KPHF_NO_LIST and
 * adds the hash's candidate rows to the batch.  kphf_bin_sweep adds all live rows of the page, and
 * the digests of its posting lists.  Both return false if the page is damaged.
 */
extern bool kphf_bin_probe(const KphfBinCodec *codec, const KphfBin *bin, uint64_t hash,
						   KphfBatch *batch, uint64_t *list);
extern bool kphf_bin_sweep(const KphfBinCodec *codec, const KphfBin *bin, KphfBatch *batch);

#endif
