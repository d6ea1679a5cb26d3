/*
 * The directory of a monotone index: the first key of each bin page, and the greatest key of all.
 *
 *   bins; if any: least, greatest less the least, each bin's first key less the least, continues
 *
 * The numbers are LEB128.  The first keys take as many whole bytes as the greatest would.  The last
 * part has a bit for each bin, set if the bin before it ends with its first key.
 */
#ifndef KPHF_CORE_MONOTONE_FIRST_KEYS_H
#define KPHF_CORE_MONOTONE_FIRST_KEYS_H

#include "core/bits/codec.h"

typedef struct KphfFirstKeys
{
	uint32_t bins;
	uint32_t key_size;
	uint64_t key_mask;
	uint64_t least;
	uint64_t greatest;
	const uint8_t *keys;
	const uint8_t *continues;
} KphfFirstKeys;

typedef struct KphfBinStart
{
	uint64_t key;
	bool continues;
} KphfBinStart;

extern void kphf_first_keys_write(KphfWriter *writer, const KphfBinStart *starts, uint32_t bins,
								  uint64_t greatest);
extern void kphf_first_keys_read(KphfReader *reader, uint32_t most_bins, KphfFirstKeys *directory);

KPHF_INLINE KphfBinStart
kphf_bin_start(const KphfFirstKeys *directory, uint32_t bin)
{
	const uint64_t stored = kphf_load(directory->keys + (size_t) bin * directory->key_size);

	return (KphfBinStart){directory->least + (stored & directory->key_mask),
						  kphf_get_bit(directory->continues, bin)};
}

#endif
