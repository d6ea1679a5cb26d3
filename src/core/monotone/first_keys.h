/*
 * The directory of a monotone index: the first key of each bin page, and the greatest key of all.
 * A bin is the entries of one index page; segment_page.h describes that page.
 *
 *   bins; if any: least, greatest less the least, each bin's first key less the least, continues
 *
 * The first three are LEB128.  Each first key takes as many whole bytes as the greatest less the
 * least would, little-endian.  "continues" has a bit for each bin, which is set if the previous bin
 * ends with this bin's first key.
 *
 * Three bins that start at 100, 150 and 180, where 180 also ends the second bin and 200 is the
 * greatest key, are the bytes 03 64 64, 00 32 50, 04.
 */
#ifndef KPHF_CORE_MONOTONE_FIRST_KEYS_H
#define KPHF_CORE_MONOTONE_FIRST_KEYS_H

#include "core/bits/codec.h"

typedef struct KphfFirstKeys
{
	uint32_t bins;
	uint32_t key_size; /* in bytes */
	uint64_t key_mask;
	uint64_t least;
	uint64_t greatest;
	const uint8_t *keys;
	const uint8_t *continues;
} KphfFirstKeys;

typedef struct KphfBinStart
{
	uint64_t key;
	bool continues; /* the previous bin ends with the same key */
} KphfBinStart;

extern void kphf_first_keys_write(KphfWriter *writer, const KphfBinStart *starts, uint32_t bins,
								  uint64_t greatest);

/* Check reader->ok before the directory is used */
extern void kphf_first_keys_read(KphfReader *reader, uint32_t most_bins, KphfFirstKeys *directory);

/* bin is below directory->bins */
KPHF_INLINE KphfBinStart
kphf_bin_start(const KphfFirstKeys *directory, uint32_t bin)
{
	const uint64_t stored = kphf_load(directory->keys + (size_t) bin * directory->key_size);

	return (KphfBinStart){directory->least + (stored & directory->key_mask),
						  kphf_get_bit(directory->continues, bin)};
}

#endif
