/*
 * method=morphishash: flat MorphisHash (survey, section 5.2).
 *
 * As in ShockHash, the keys are in leaves whose seeds give each key two places, and the key's side
 * says which one it takes.  core/choice/leaves.h has the format and an example.
 *
 * Here the sides are not stored.  Each leaf has a word after its seeds, and a key's side is the
 * parity of the bits that its hash selects from that word.  The word solves one equation for each
 * place: an odd number of keys take it, and so exactly one.  The keys on a cycle of the graph can
 * go round it either way, so the word can have fewer bits than the leaf has keys.
 */
#include "core/bits/stream.h"
#include "core/choice/leaves.h"
#include "core/methods/method.h"

/* Stored.  Each bit less halves the chance that good seeds have a solution. */
#define WORD_BITS (KPHF_LEAF_SIZE - 2)

/* An equation is a word of coefficients, with its right-hand side in this bit */
#define RIGHT_SIDE (UINT64_C(1) << WORD_BITS)

KPHF_FITS_VIEW(KphfLeaves);

/*
 * The bits of the leaf's word that a key selects.  The seeds are mixed in so that a leaf whose
 * selections are linearly dependent gets other ones with its next seeds.
 */
KPHF_INLINE uint64_t
selection_of(uint64_t hash, const KphfLeaf *leaf)
{
	return kphf_mix(hash + ((uint64_t) leaf->seeds[0] << 32 | leaf->seeds[1])) &
		   kphf_mask(WORD_BITS);
}

/* A KphfLeafTaker: finds the word by Gaussian elimination, or refuses the seeds if there is none */
static bool
solve(void *unused, const KphfLeafGraph *graph, uint64_t *word)
{
	uint64_t equations[KPHF_LEAF_SIZE];
	uint64_t pivots[WORD_BITS + 1] = {0};

	(void) unused;
	for (uint32_t place = 0; place < graph->leaf.size; place++)
		equations[place] = RIGHT_SIDE;

	/* A key counts at its upper place with its parity, and at its lower with its parity plus 1 */
	for (uint32_t key = 0; key < graph->leaf.size; key++)
	{
		const uint64_t selection = selection_of(graph->hashes[key], &graph->leaf);

		equations[graph->ends[key][0]] ^= selection | RIGHT_SIDE;
		equations[graph->ends[key][1]] ^= selection;
	}
	for (uint32_t place = 0; place < graph->leaf.size; place++)
		for (uint64_t equation = equations[place]; equation != 0;)
		{
			uint64_t *const pivot = &pivots[kphf_lowest_bit(equation)];

			if (equation == RIGHT_SIDE)
				return false;
			if (*pivot == 0)
				*pivot = equation;
			equation ^= *pivot;
		}
	*word = RIGHT_SIDE;
	for (uint32_t bit = WORD_BITS; bit-- > 0;)
		*word |= (uint64_t) (kphf_popcount(pivots[bit] & *word) & 1) << bit;
	return true;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	(void) options;
	return kphf_leaves_write(writer, hashes, count, WORD_BITS, solve, NULL);
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const KphfLeaves *const leaves = view;
	const KphfLeaf leaf = kphf_leaf_of(leaves, hash);
	const uint64_t word = kphf_get_wide(
		leaves->records, kphf_leaf_record(leaves, leaf.number + 1) - WORD_BITS, WORD_BITS);

	return kphf_leaf_place(&leaf, hash, kphf_popcount(word & selection_of(hash, &leaf)) & 1);
}

static void
prefetch(const void *view, uint64_t hash)
{
	kphf_leaves_prefetch(view, hash);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	(void) options;
	kphf_leaves_read(reader, count, WORD_BITS, view);
	return lookup;
}

const KphfMethod kphf_morphishash_method = {
	.name = "morphishash",
	.most_bits = 2,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
