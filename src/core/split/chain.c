/*
 * The CONSENSUS search: a depth-first search over the nodes of a bin, in storage order.  tree.h
 * explains fragments, and node.h columns and words of seeds.
 *
 * A node tries the seeds that its own fragment can add to the previous node's seed.  A seed that
 * splits the node's keys exactly is a hit.  When a node has no hit left, the previous node moves on
 * to its next one.
 *
 * The result is the first solution in the order of the fragments' values, so it does not depend on
 * how many seeds a kernel tests at once.
 */
#include "core/split/chain.h"

#include "core/split/kernel.h"

/* One run for each level of each subtree, and one for each biased node */
#define MAX_RUNS ((KPHF_MAX_TREE_LOG + 1) * (KPHF_MAX_TREE_LOG + 2) / 2)

/*
 * The search gives up after 2^PATIENCE_LOG steps back per node and per value of the root bits.
 * That is about a hundred times what it needs.
 */
#define PATIENCE_LOG 4

/* Keys hashed between polls */
#define POLL_KEYS (1 << 20)

/* A run is a level of a subtree, or one biased node: nodes of one size whose keys are adjacent. */
typedef struct Run
{
	KphfNode node;
	uint32_t first_frame;
	uint32_t end_frame;
	KphfScan scan;
	uint32_t words; /* words of seeds that one scan tests */
} Run;

/* The state of one node */
typedef struct Frame
{
	uint64_t hits[KPHF_MAX_LANES]; /* not yet tried, from the last scan */
	uint64_t base;				   /* seed of the first column of hits */
	uint64_t seed;				   /* the hit being tried */
	int64_t words_left;			   /* words of seeds in the fragment that are not yet scanned */
	uint32_t live;				   /* a bit for each word of hits that is not zero */
	uint32_t first_key;
	uint32_t bits; /* whole bits in the fragment */
} Frame;

struct KphfChain
{
	const KphfEnv *env;
	uint64_t patience; /* steps back before a search gives up */
	uint64_t *scratch;
	Frame *frames;
	uint32_t frame_count;
	uint32_t run_count;
	Run runs[MAX_RUNS];
};

/* Appends a run of count nodes.  *used is the fixed-point distance from the top of the bin. */
static void
add_run(KphfChain *chain, KphfNode node, uint32_t first_key, uint32_t count, uint64_t fragment,
		uint64_t *used)
{
	const KphfKernel *const kernel = chain->env->kernel;
	const uint64_t bit = 1U << KPHF_FRACTION_BITS;

	KPHF_ASSERT(chain->run_count < MAX_RUNS);
	chain->runs[chain->run_count++] =
		(Run){node, chain->frame_count, chain->frame_count + count, kernel->scan[node.kind],
			  kphf_scan_words(kernel, node.kind)};
	for (uint32_t i = 0; i < count; i++)
	{
		const uint64_t before = chain->frame_count > 0 ? kphf_div_up(*used, bit) : 0;
		Frame *const frame = &chain->frames[chain->frame_count++];

		*used += fragment;
		frame->first_key = first_key + i * node.size;
		frame->bits = kphf_div_up(*used, bit) - before;
	}
}

KphfChain *
kphf_chain_create(const KphfEnv *env, const KphfTree *tree, uint32_t size)
{
	KphfChain *const chain = kphf_alloc_zeros(env, 1, sizeof(KphfChain));
	uint64_t used = (uint64_t) tree->root_bits << KPHF_FRACTION_BITS;

	chain->env = env;
	chain->scratch = kphf_alloc(env, size + KPHF_MAX_LANES, sizeof(uint64_t));
	chain->frames = kphf_alloc(env, size / 4 + KPHF_MAX_TREE_LOG, sizeof(Frame));
	for (uint32_t first = 0; first < size;)
	{
		const KphfNode rest = kphf_biased_node(size - first);

		if (rest.part < rest.size)
			add_run(chain, rest, first, 1, kphf_biased_fragment(rest), &used);
		for (uint32_t keys = rest.part; keys > 1; keys = kphf_node(keys, 1).part)
			add_run(chain, kphf_node(keys, 1), first, rest.part / keys,
					tree->fragment[kphf_log2(keys)], &used);
		first += rest.part;
	}
	chain->patience = (uint64_t) (chain->frame_count + 64) << (tree->root_bits + PATIENCE_LOG);
	return chain;
}

void
kphf_chain_free(KphfChain *chain)
{
	chain->env->free(chain->frames);
	chain->env->free(chain->scratch);
	chain->env->free(chain);
}

/*
 * Tests a node's next seeds, from base on, and drops the hits that its fragment cannot express.
 * words is the number of words of seeds that remain.  A fragment of under 6 bits has only part of
 * one word.
 */
KPHF_INLINE void
scan_frame(const Run *run, Frame *frame, const uint64_t *keys, uint64_t base, int64_t words)
{
	const uint32_t live = run->scan(&run->node, keys + frame->first_key, base, frame->hits);

	frame->base = base - base % KPHF_COLUMNS;
	frame->words_left = words - run->words;
	frame->live = live & kphf_mask(kphf_min(words, KPHF_MAX_LANES));
	if (frame->bits < 6)
	{
		frame->hits[0] &= kphf_mask(1U << frame->bits) << (base % KPHF_COLUMNS);
		frame->live = frame->hits[0] != 0;
	}
}

/* Makes the frame's lowest untried hit its seed, and returns that */
KPHF_INLINE uint64_t
take_hit(Frame *frame)
{
	KPHF_ASSERT(frame->live != 0);

	const uint32_t word = kphf_lowest_bit(frame->live);
	const uint64_t hits = frame->hits[word];

	frame->hits[word] = hits & (hits - 1);
	frame->live ^= (uint32_t) (frame->hits[word] == 0) << word;
	frame->seed = frame->base + (uint64_t) word * KPHF_COLUMNS + kphf_lowest_bit(hits);
	return frame->seed;
}

/* Sets the seed of every frame.  seed is the bits above the bin, which the first frame extends. */
static bool
search(KphfChain *chain, uint64_t *keys, uint64_t seed)
{
	const KphfEnv *const env = chain->env;
	Frame *const frames = chain->frames;
	const Run *run = chain->runs;
	Frame *frame = frames;
	uint64_t patience = chain->patience;
	int64_t until_poll = 0;

	/*
	 * Keys are ordered by child only once a whole run has its seeds.  This is the first frame whose
	 * seed has changed since its keys were last ordered.
	 */
	const Frame *unapplied = frames;

	for (;;)
	{
		uint64_t base = seed << frame->bits;
		int64_t words = (int64_t) (kphf_mask(frame->bits) / KPHF_COLUMNS + 1);

		for (;;)
		{
			until_poll -= run->node.size;
			if (until_poll < 0)
			{
				env->poll();
				until_poll = POLL_KEYS;
			}
			scan_frame(run, frame, keys, base, words);

			/* Backtrack to the last node that has hits or seeds left. */
			while (frame->live == 0 && frame->words_left <= 0)
			{
				if (frame == frames || --patience == 0)
					return false;
				run -= frame == frames + run->first_frame;
				frame--;
				unapplied = frame < unapplied ? frame : unapplied;
			}
			if (frame->live != 0)
				break;
			base = frame->base + (uint64_t) run->words * KPHF_COLUMNS;
			words = frame->words_left;
		}

		seed = take_hit(frame++);
		if (frame == frames + run->end_frame)
		{
			for (; unapplied < frame && run->node.part > 1; unapplied++)
				env->kernel->partition(&run->node, keys + unapplied->first_key, unapplied->seed,
									   chain->scratch);
			unapplied = frame;
			if (++run == chain->runs + chain->run_count)
				return true;
		}
	}
}

bool
kphf_chain_solve(KphfChain *chain, uint64_t *keys, uint8_t *bits, uint64_t top)
{
	if (chain->frame_count > 0 && !search(chain, keys, kphf_window(bits, top)))
		return false;

	/* A seed holds the fragments before it too, so one write serves several nodes */
	uint32_t pending = 0;

	for (uint32_t i = 0; i < chain->frame_count; i++)
	{
		pending += chain->frames[i].bits;
		if (i + 1 == chain->frame_count ||
			pending + chain->frames[i + 1].bits > KPHF_MAX_FIELD_BITS)
		{
			top -= pending;
			kphf_set_bits(bits, top, pending, chain->frames[i].seed);
			pending = 0;
		}
	}
	return true;
}

/* The search has already ordered the keys by child in all nodes but the lowest. */
void
kphf_chain_order(const KphfChain *chain, uint64_t *keys)
{
	for (const Run *run = chain->runs; run < chain->runs + chain->run_count; run++)
	{
		const KphfNode node = run->node;

		for (uint32_t i = run->first_frame; i < run->end_frame && node.part == 1; i++)
		{
			uint64_t *const members = keys + chain->frames[i].first_key;
			uint64_t copy[KPHF_LEAF_KEYS] = {0};

			for (uint32_t at = 0; at < node.size; at++)
				copy[kphf_node_child(node, members[at], chain->frames[i].seed)] = members[at];
			for (uint32_t at = 0; at < node.size; at++)
				members[at] = copy[at];
		}
	}
}
