/*
 * A kernel is the inner loops of the seed search, compiled for one instruction set.  All kernels
 * give the results that node.h defines.  That header also explains columns and words of seeds.
 */
#ifndef KPHF_CORE_SPLIT_KERNEL_H
#define KPHF_CORE_SPLIT_KERNEL_H

#include "core/split/node.h"

#if defined(__x86_64__)
#define KPHF_X86_KERNELS
#endif

/* A lane is one 64-bit word of a vector. */
#define KPHF_MAX_LANES 8

/*
 * Tests the word of 64 seeds that holds seed, and for leaves and quarters the
 * lanes - 1 words after it.  Sets bit c of hits[w] if column c of word w splits
 * the keys exactly, and returns a bit for each word with a hit.
 */
typedef uint32_t (*KphfScan)(const KphfNode *node, const uint64_t *keys, uint64_t seed,
							 uint64_t *hits);

typedef struct KphfKernel
{
	const char *name;
	uint32_t lanes;
	KphfScan scan[KPHF_NODE_KINDS];

	/*
	 * Orders keys by child, given a seed that splits them exactly.  scratch holds size + lanes
	 * keys.
	 */
	void (*partition)(const KphfNode *node, uint64_t *keys, uint64_t seed, uint64_t *scratch);
} KphfKernel;

extern const KphfKernel kphf_plain_kernel;
#ifdef KPHF_X86_KERNELS
extern const KphfKernel kphf_avx2_kernel;
extern const KphfKernel kphf_avx512_kernel;
#endif

/* The kernels that this CPU runs, fastest first; NULL past the last */
extern const KphfKernel *kphf_kernel(uint32_t index);

/* The number of words of seeds that one scan of such a node tests */
static inline uint32_t
kphf_scan_words(const KphfKernel *kernel, KphfNodeKind kind)
{
	return kind <= KPHF_NODE_QUARTER ? kernel->lanes : 1;
}

#endif
