/*
 * Gives each key of a bin page its slot: searches the seeds, and writes them.
 */
#ifndef KPHF_CORE_ROWS_SLOTTER_H
#define KPHF_CORE_ROWS_SLOTTER_H

#include "core/rows/bin.h"
#include "core/split/chain.h"

typedef struct KphfSlotter
{
	const KphfEnv *env;
	const KphfTree *tree;
	KphfChain *chain;
	uint32_t chain_size;
	uint64_t *hashes; /* the caller fills these */
	uint16_t *keys;	  /* the result: which of them is in each slot */
	uint64_t *words;
	uint16_t *table;
} KphfSlotter;

/* For bins of up to so many keys, which is below 2^16 */
extern void kphf_slotter_begin(KphfSlotter *slotter, const KphfEnv *env, const KphfTree *tree,
							   uint32_t most);
extern void kphf_slotter_end(KphfSlotter *slotter);

/* Tries 256 salts, and returns false only if all fail; each does once in millions */
extern bool kphf_slotter_run(KphfSlotter *slotter, uint32_t count, uint8_t *bytes,
							 uint32_t salt_at);

#endif
