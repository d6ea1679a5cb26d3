/*
 * Builds the minimal perfect hash function of one bin page: searches and writes the seeds of its
 * splitting tree, and reports which key has which slot.  bin.h defines these terms.
 */
#ifndef KPHF_CORE_ROWS_SLOTTER_H
#define KPHF_CORE_ROWS_SLOTTER_H

#include "core/rows/bin.h"
#include "core/split/chain.h"

typedef struct KphfSlotter
{
	const KphfEnv *env;
	const KphfTree *tree;
	KphfChain *chain;	 /* the search's state, kept while bins have the same size */
	uint32_t chain_size; /* that size, in keys */
	uint64_t *hashes;	 /* the input, which the caller fills */
	uint16_t *keys;		 /* the result: for each slot, an index into hashes */
	uint64_t *words;	 /* kphf_tree_key of each hash */
	uint16_t *table;	 /* a hash table from such a word to its slot */
} KphfSlotter;

/* Allocates for bins of up to most keys, which must be below 2^16 */
extern void kphf_slotter_begin(KphfSlotter *slotter, const KphfEnv *env, const KphfTree *tree,
							   uint32_t most);
extern void kphf_slotter_end(KphfSlotter *slotter);

/*
 * Finds seeds for the first count hashes.  Writes the salt at bytes[salt_at], and the seeds just
 * below it.  Returns false only if all 256 salts fail; each fails once in millions.
 */
extern bool kphf_slotter_run(KphfSlotter *slotter, uint32_t count, uint8_t *bytes,
							 uint32_t salt_at);

#endif
