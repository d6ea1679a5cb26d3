/*
 * The CONSENSUS search, which finds the seed fragments of a bin by backtracking.  tree.h explains
 * fragments.  A chain is a bin's nodes in storage order, in which each seed extends the one before.
 */
#ifndef KPHF_CORE_SPLIT_CHAIN_H
#define KPHF_CORE_SPLIT_CHAIN_H

#include "core/split/tree.h"

/* Working memory for bins of one size */
typedef struct KphfChain KphfChain;

extern KphfChain *kphf_chain_create(const KphfEnv *env, const KphfTree *tree, uint32_t size);
extern void kphf_chain_free(KphfChain *chain);

/*
 * Finds the fragments of a bin, and writes them into the kphf_tree_bits bits below top.  The 57
 * bits from top upwards are part of the first seeds, so they must not change afterwards.  The keys
 * must be distinct, and are reordered.
 *
 * Fails, very rarely, if no solution is found within a bounded number of steps.  Other keys, or
 * other bits above top, then give a new chance.
 */
extern bool kphf_chain_solve(KphfChain *chain, uint64_t *keys, uint8_t *bits, uint64_t top);

/* After kphf_chain_solve has succeeded, moves each of its keys to its slot */
extern void kphf_chain_order(const KphfChain *chain, uint64_t *keys);

#endif
