/*
 * method=recsplit: recursive splitting down to bins of k (k-perfect hashing, section 6).
 *
 * Bumping (core/bumping/bumping.h) distributes the keys to buckets of k * 2^depth.  This is the
 * nesting of section 6.2, so only the very last bin can be short.  Each bucket is a tree of splits
 * (core/split/node.h), and each node stores its first seed that works as a Rice code.  A bucket
 * holds the low bits of its seeds in depth-first order, and then their unary parts in the same
 * order.
 *
 *   depth, bumping, length in bits, the packed start of each bucket, the buckets
 *
 * For example, 16 keys at k=4 have a root with 2 low bits, and two children with 1 each.  If their
 * seeds are 1, 4 and 1, the bucket is 10 0 1 and then 1 001 1, lowest bit first.
 */
#include "core/bumping/partition.h"
#include "core/methods/method.h"
#include "core/split/kernel.h"

/*
 * Levels of splits in a bucket, at k=1 and above.  Each further level halves the room that the
 * buckets' starts and thresholds take, and costs a lookup one more step.
 */
#define DEPTH_AT_ONE 9
#define DEPTH_ABOVE_ONE 7

/* The kernels' limit, halved so that a biased coin is never too coarse */
#define MAX_SPLIT_KEYS (1U << (KPHF_MAX_TREE_LOG - 1))

/* No split has a chance under 1/600, so all these seeds fail only once in e^100 */
#define MAX_SEED 65536

/* What a subtree takes in a bucket: its low bits, and one unary part for each node */
typedef struct Extent
{
	uint32_t low_bits;
	uint32_t nodes;
} Extent;

typedef struct Shape
{
	uint32_t k;
	uint32_t depth;
	Extent subtrees[KPHF_MAX_TREE_LOG]; /* of k << i keys */
} Shape;

typedef struct Recsplit
{
	Shape shape;
	uint64_t keys;
	uint64_t length;
	KphfPacked starts;
	const uint8_t *bits;
	KphfBumping bumping;
} Recsplit;

KPHF_FITS_VIEW(Recsplit);

typedef struct Splitter
{
	const KphfEnv *env;
	uint32_t k;
	uint64_t *scratch;
	KphfList bits;	/* bytes, with slack */
	uint64_t low;	/* position of the next low bits */
	uint64_t unary; /* and of the next unary part */
} Splitter;

/* The Rice parameter: about log2 of 0.7 times the expected number of tries */
KPHF_INLINE uint32_t
low_bits_of(KphfNode node)
{
	if (node.kind <= KPHF_NODE_QUARTER)
		return node.kind == KPHF_NODE_LEAF ? 8 : 7;

	const uint64_t rest = node.size - node.part;

	return kphf_log2(5 * rest / 2) / 2;
}

/* Seeds of nodes on one path must pick unrelated hashes */
KPHF_INLINE uint64_t
first_seed(KphfNode node)
{
	return (node.size * KPHF_GOLDEN) << 20;
}

/* Fills in the extents of the full subtrees, given k and depth */
static void
measure(Shape *shape)
{
	shape->subtrees[0] = (Extent){0, 0};
	for (uint32_t level = 1; level <= shape->depth; level++)
	{
		const KphfNode node = kphf_node(shape->k << level, shape->k);
		const uint32_t children = node.size / node.part;
		const Extent child = shape->subtrees[level - kphf_log2(children)];

		shape->subtrees[level] =
			(Extent){low_bits_of(node) + children * child.low_bits, 1 + children * child.nodes};
	}
}

/* The low bits of a bucket of this many keys, and so where its unary parts start */
static uint32_t
bucket_low_bits(const Shape *shape, uint32_t size)
{
	uint32_t bits = 0;

	if (KPHF_LIKELY(size == shape->k << shape->depth))
		return shape->subtrees[shape->depth].low_bits;
	while (size > shape->k)
	{
		const KphfNode node = kphf_node(size, shape->k);

		bits += low_bits_of(node) +
				(size - 1) / node.part * shape->subtrees[kphf_log2(node.part / shape->k)].low_bits;
		size = (size - 1) % node.part + 1;
	}
	return bits;
}

/* The greatest depth at which a bucket has at most MAX_SPLIT_KEYS, or 0 */
static uint32_t
deepest(uint32_t k)
{
	return kphf_log2(kphf_max(1, MAX_SPLIT_KEYS / k));
}

/* Returns the first seed that splits the keys, counted from first_seed, or MAX_SEED */
static uint32_t
find_seed(const KphfKernel *kernel, KphfNode node, const uint64_t *keys)
{
	const uint32_t step = KPHF_COLUMNS * kphf_scan_words(kernel, node.kind);

	for (uint32_t seed = 0; seed < MAX_SEED; seed += step)
	{
		uint64_t hits[KPHF_MAX_LANES];
		const uint32_t live = kernel->scan[node.kind](&node, keys, first_seed(node) + seed, hits);

		if (live != 0)
			return seed + KPHF_COLUMNS * kphf_lowest_bit(live) +
				   kphf_lowest_bit(hits[kphf_lowest_bit(live)]);
	}
	return MAX_SEED;
}

/* Finds and appends the seeds of a subtree, and reorders its keys.  False if a search fails. */
static bool
split(Splitter *splitter, uint64_t *keys, uint32_t size)
{
	if (size <= splitter->k)
		return true;

	const KphfKernel *const kernel = splitter->env->kernel;
	const KphfNode node = kphf_node(size, splitter->k);
	const uint32_t width = low_bits_of(node);
	const uint32_t seed = find_seed(kernel, node, keys);

	if (seed == MAX_SEED)
		return false;
	splitter->unary += seed >> width;
	if (splitter->unary / 8 + KPHF_SLACK >= splitter->bits.count)
	{
		const size_t more = splitter->unary / 8 + 32 * (size_t) KPHF_SLACK - splitter->bits.count;

		memset(kphf_list_grow(splitter->env, &splitter->bits, more, 1), 0, more);
	}
	kphf_set_bit(splitter->bits.items, splitter->unary++);
	kphf_set_bits(splitter->bits.items, splitter->low, width, seed);
	splitter->low += width;

	if (node.part > splitter->k)
		kernel->partition(&node, keys, first_seed(node) + seed, splitter->scratch);
	for (uint32_t at = 0; at < size && node.part > splitter->k; at += node.part)
		if (!split(splitter, keys + at, kphf_min(node.part, size - at)))
			return false;
	return true;
}

static bool
write_buckets(KphfWriter *writer, const Shape *shape, uint64_t *binned, uint64_t count)
{
	const KphfEnv *const env = writer->env;
	const uint32_t bucket_size = shape->k << shape->depth;
	const uint64_t buckets = kphf_div_up(count, bucket_size);
	uint32_t *const starts = kphf_alloc(env, buckets, sizeof(uint32_t));
	Splitter splitter = {
		.env = env,
		.k = shape->k,
		.scratch =
			kphf_alloc(env, kphf_min(count, MAX_SPLIT_KEYS) + KPHF_MAX_LANES, sizeof(uint64_t)),
	};
	bool built = true;

	for (uint64_t bucket = 0; bucket < buckets && built; bucket++)
	{
		const uint32_t size = kphf_bin_size(count, bucket_size, bucket);

		env->poll();
		starts[bucket] = splitter.low = splitter.unary;
		splitter.unary += bucket_low_bits(shape, size);
		built = split(&splitter, binned + bucket * bucket_size, size);
	}
	if (built)
	{
		kphf_write_number(writer, splitter.unary);
		kphf_write_packed(writer, starts, buckets, kphf_bit_width(splitter.unary));
		if (splitter.bits.items != NULL)
			memcpy(kphf_write_bits(writer, splitter.unary), splitter.bits.items,
				   kphf_div_up(splitter.unary, 8));
	}
	kphf_list_free(env, &splitter.bits);
	env->free(splitter.scratch);
	env->free(starts);
	return built;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const uint32_t k = options->k;
	Shape shape = {.k = k, .depth = kphf_min(deepest(k), k == 1 ? DEPTH_AT_ONE : DEPTH_ABOVE_ONE)};

	measure(&shape);
	kphf_write_number(writer, shape.depth);

	return kphf_partition_and_arrange(writer, hashes, count, k << shape.depth) &&
		   write_buckets(writer, &shape, hashes, count);
}

/* Where a lookup is in its bucket: the next low bits, the next unary part, and the first bin */
typedef struct Walk
{
	uint64_t low;
	uint64_t unary;
	uint64_t bin;
} Walk;

/*
 * Reads a node's seed, and returns the child that the hash goes to.  Skips the subtrees of the
 * children before that one, each of which has k << level keys.
 */
KPHF_INLINE uint32_t
descend(const Recsplit *function, KphfNode node, uint32_t level, uint64_t hash, Walk *walk)
{
	const Extent subtree = function->shape.subtrees[level];
	const uint64_t length = function->length;
	const uint32_t width = low_bits_of(node);
	const uint64_t high = kphf_zero_run(function->bits, length, walk->unary);
	const uint64_t low = kphf_get_bits(function->bits, kphf_min(walk->low, length), width);
	const uint64_t child = kphf_node_child(node, hash, first_seed(node) + (high << width | low));

	walk->bin += child << level;
	walk->low += width + child * subtree.low_bits;
	walk->unary = kphf_skip_marks(function->bits, length, walk->unary, child * subtree.nodes,
								  KPHF_MARK_ONES) +
				  1;
	return child;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Recsplit *const function = view;
	const uint32_t k = function->shape.k;
	uint32_t level = function->shape.depth;
	const uint64_t bucket = kphf_bumping_bin(&function->bumping, KPHF_THRESHOLDS_PLAIN, hash);
	const uint64_t start = kphf_packed_get(function->starts, bucket);
	uint32_t size = kphf_bin_size(function->keys, k << level, bucket);
	Walk walk = {start, start + bucket_low_bits(&function->shape, size), bucket << level};

	/* In a full bucket, most nodes are plain halvings */
	for (; size == k << level && level > 0 && (k > 1 || size > KPHF_QUARTER_KEYS); size /= 2)
		descend(function, (KphfNode){KPHF_NODE_HALVE, size, size / 2}, --level, hash, &walk);
	while (size > k)
	{
		const KphfNode node = kphf_node(size, k);
		const uint32_t child =
			descend(function, node, kphf_log2(node.part) - kphf_log2(k), hash, &walk);

		size = kphf_min(node.part, size - child * node.part);
	}
	return walk.bin;
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Recsplit *const function = view;
	const uint64_t bucket = kphf_bumping_bin(&function->bumping, KPHF_THRESHOLDS_PLAIN, hash);

	kphf_prefetch_bytes(
		function->bits + kphf_min(kphf_packed_get(function->starts, bucket), function->length) / 8,
		KPHF_SLACK);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Recsplit *const function = view;

	function->keys = count;
	function->shape.k = options->k;
	function->shape.depth = kphf_read_number(reader, 0, deepest(options->k));
	measure(&function->shape);

	const uint64_t buckets = kphf_div_up(count, options->k << function->shape.depth);

	kphf_bumping_read(reader, buckets, &function->bumping);
	function->length = kphf_read_number(reader, 0, UINT32_MAX);
	function->starts = kphf_read_packed(reader, buckets, kphf_bit_width(function->length));
	function->bits = kphf_read_bits(reader, function->length);
	return lookup;
}

const KphfMethod kphf_recsplit_method = {
	.name = "recsplit",
	.any_k = true,
	.most_bits = 2,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
