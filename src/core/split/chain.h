/*
 * The CONSENSUS search: finds the seed fragments of a bin by backtracking.
 */
#ifndef KPHF_CORE_SPLIT_CHAIN_H
#define KPHF_CORE_SPLIT_CHAIN_H

#include "core/split/tree.h"

/* Working memory for bins of one size */
typedef struct KphfChain KphfChain;

extern KphfChain *kphf_chain_create(const KphfEnv *env, const KphfTree *tree, uint32_t size);
extern void kphf_chain_free(KphfChain *chain);

/*
 * Fills the bin whose bits end at top.  The window above top must be final.
 * Reorders the keys, which are distinct.  Fails, very rarely, if no chain is
 * found in a bounded time; other keys or another window then give a new chance.
 */
extern bool kphf_chain_solve(KphfChain *chain, uint64_t *keys, uint8_t *bits, uint64_t top);

/* After kphf_chain_solve has succeeded, moves each of its keys to its slot */
extern void kphf_chain_order(const KphfChain *chain, uint64_t *keys);

#endif
