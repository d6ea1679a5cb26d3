/*
 * method=shockhash: flat bipartite ShockHash (survey, section 5.2).
 *
 * The keys are in leaves whose seeds give each key two places; core/choice/leaves.h has an example.
 * One retrieval structure (core/bits/retrieval.h) stores which of the two each key takes, its side.
 *
 *   leaves, retrieval of 1 bit
 */
#include "core/bits/retrieval.h"
#include "core/choice/leaves.h"
#include "core/methods/method.h"
#include "core/sort.h"

typedef struct Shockhash
{
	KphfLeaves leaves;
	KphfRetrieval sides;
} Shockhash;

KPHF_FITS_VIEW(Shockhash);

/*
 * A KphfLeafTaker: chooses the sides by cuckoo insertion, and fills in the leaf's part of an array
 * of (hash, side).  The insertion ends because no component of the graph has more edges than
 * places.
 */
static bool
orient(void *state, const KphfLeafGraph *graph, uint64_t *extra)
{
	KphfPair *const entries = (KphfPair *) state + graph->leaf.number * KPHF_LEAF_SIZE;
	uint8_t owners[KPHF_LEAF_SIZE];

	memset(owners, UINT8_MAX, sizeof(owners));
	for (uint32_t key = 0; key < graph->leaf.size; key++)
	{
		entries[key] = (KphfPair){graph->hashes[key], 0};
		for (uint8_t moving = key; moving != UINT8_MAX;)
		{
			uint8_t *const owner = &owners[graph->ends[moving][entries[moving].second]];
			const uint8_t evicted = *owner;

			*owner = moving;
			moving = evicted;
			if (evicted != UINT8_MAX)
				entries[evicted].second ^= 1;
		}
	}
	*extra = 0;
	return true;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	KphfPair *const entries = kphf_alloc(writer->env, count, sizeof(KphfPair));
	const bool built = kphf_leaves_write(writer, hashes, count, 0, orient, entries) &&
					   kphf_retrieval_write(writer, entries,
											kphf_distinct_pairs(writer->env, entries, count), 1, 0);

	(void) options;
	writer->env->free(entries);
	return built;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Shockhash *const function = view;
	const uint32_t side = kphf_retrieve(&function->sides, hash);
	const KphfLeaf leaf = kphf_leaf_of(&function->leaves, hash);

	return kphf_leaf_place(&leaf, hash, side);
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Shockhash *const function = view;

	kphf_retrieval_prefetch(&function->sides, hash);
	kphf_leaves_prefetch(&function->leaves, hash);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Shockhash *const function = view;

	(void) options;
	kphf_leaves_read(reader, count, 0, &function->leaves);
	kphf_retrieval_read(reader, 1, 0, &function->sides);
	return lookup;
}

const KphfMethod kphf_shockhash_method = {
	.name = "shockhash",
	.most_bits = 2,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
