/*
 * method=consensus: CONSENSUS-RecSplit, within bins that bumping has filled.
 *
 * Bumping (core/bumping/bumping.h) distributes the keys to bins of a power of two.  Each bin is a
 * splitting tree (core/split/tree.h) that numbers its keys.  Those headers have examples.
 *
 *   log2 of the bin size, tree, bumping, the seeds of each bin, 57 zero bits
 *
 * A seed takes in the bits above it.  So the bins are searched from the last to the first, and the
 * first seeds of each take in the lowest bits of the bin above, or the final zeros.  Each bin thus
 * starts from fresh bits, and a root of a few bits is enough.
 */
#include "core/bumping/partition.h"
#include "core/methods/method.h"
#include "core/split/chain.h"

/*
 * Bins are made so large that the option overhead allows each at least BIN_OVERHEAD bits.  A bin
 * spends about 10 of those on its root and its threshold, which favours large bins.  But each
 * doubling costs a lookup one more level.
 */
#define BIN_OVERHEAD 40
#define MIN_BIN_LOG 7

/* Covers a whole bin at the default overhead.  Of a larger bin, a lookup reads only a part. */
#define PREFETCHED_BYTES 256

typedef struct Consensus
{
	uint64_t keys;
	uint64_t full_bins;
	uint64_t bin_bits;
	uint64_t total_bits;
	uint32_t bin_log;
	const uint8_t *bits;
	KphfTree tree;
	KphfBumping bumping;
} Consensus;

KPHF_FITS_VIEW(Consensus);

static uint32_t
largest_bin(const Consensus *function)
{
	return kphf_bin_size(function->keys, 1U << function->bin_log, 0);
}

/* Computes the other sizes from keys, bin_log and tree */
static void
lay_out(Consensus *function)
{
	const uint32_t rest = function->keys & kphf_mask(function->bin_log);

	function->full_bins = function->keys >> function->bin_log;
	function->bin_bits = kphf_tree_bits(&function->tree, largest_bin(function));
	function->total_bits = function->full_bins * function->bin_bits +
						   (rest > 0 ? kphf_tree_bits(&function->tree, rest) : 0);
}

static bool
solve_bins(const KphfEnv *env, const Consensus *function, uint64_t *binned, uint8_t *bits)
{
	const uint32_t k = 1U << function->bin_log;
	const uint32_t rest = function->keys % k;
	bool solved = true;

	if (rest > 0)
	{
		KphfChain *const chain = kphf_chain_create(env, &function->tree, rest);

		solved =
			kphf_chain_solve(chain, binned + function->keys - rest, bits, function->total_bits);
		kphf_chain_free(chain);
	}
	if (function->full_bins > 0)
	{
		KphfChain *const chain = kphf_chain_create(env, &function->tree, k);

		for (uint64_t bin = function->full_bins; bin > 0 && solved; bin--)
			solved =
				kphf_chain_solve(chain, binned + (bin - 1) * k, bits, bin * function->bin_bits);
		kphf_chain_free(chain);
	}
	return solved;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const uint32_t wanted = kphf_bit_width((uint64_t) (BIN_OVERHEAD / options->overhead));
	Consensus function = {
		.keys = count,
		.bin_log = kphf_min(KPHF_MAX_TREE_LOG, kphf_max(MIN_BIN_LOG, wanted)),
	};

	kphf_tree_design(&function.tree, largest_bin(&function), options->overhead);
	lay_out(&function);
	kphf_write_number(writer, function.bin_log);
	kphf_tree_write(writer, &function.tree, largest_bin(&function));

	return kphf_partition_and_arrange(writer, hashes, count, 1U << function.bin_log) &&
		   solve_bins(writer->env, &function, hashes,
					  kphf_write_bits(writer, function.total_bits + KPHF_MAX_FIELD_BITS));
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Consensus *const function = view;
	const uint64_t bin = kphf_bumping_bin(&function->bumping, KPHF_THRESHOLDS_PLAIN, hash);
	const uint64_t first = bin << function->bin_log;

	if (!KPHF_LIKELY(bin < function->full_bins))
		return first + kphf_tree_slot(&function->tree, function->bits, function->total_bits,
									  function->keys - first, hash);

	/* The leaves' seeds have the lowest addresses: fetch them while the root is being read */
	const uint64_t bottom = bin * function->bin_bits;
	const uint64_t top = bottom + function->bin_bits - function->tree.root_bits;

	__builtin_prefetch(function->bits + bottom / 8);
	__builtin_prefetch(function->bits + (bottom + top) / 16);
	return first + kphf_subtree_slot(&function->tree, function->bits, top << KPHF_FRACTION_BITS,
									 function->bin_log, hash);
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Consensus *const function = view;
	const uint64_t bin = kphf_bumping_bin(&function->bumping, KPHF_THRESHOLDS_PLAIN, hash);

	if (bin < function->full_bins)
		kphf_prefetch_bytes(function->bits + bin * function->bin_bits / 8,
							kphf_min(PREFETCHED_BYTES, function->bin_bits / 8 + 1));
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Consensus *const function = view;

	(void) options;
	function->keys = count;
	function->bin_log = kphf_read_number(reader, 1, KPHF_MAX_TREE_LOG);
	kphf_tree_read(reader, largest_bin(function), &function->tree);
	lay_out(function);
	kphf_bumping_read(reader, kphf_div_up(count, 1U << function->bin_log), &function->bumping);
	function->bits = kphf_read_bits(reader, function->total_bits + KPHF_MAX_FIELD_BITS);
	return lookup;
}

const KphfMethod kphf_consensus_method = {
	.name = "consensus",
	.most_bits = 3,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
