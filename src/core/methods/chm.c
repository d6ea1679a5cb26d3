/*
 * method=chm: the order-preserving method of Czech, Havas and Majewski.
 *
 * Each key is an edge of a random graph, and its number is the sum of the
 * values at its two ends, modulo the number of keys.  If the graph has no
 * cycle, the values can give every edge its position in the input.
 *
 *   vertices on each side of the graph, the packed values
 *
 * For example, the edges 0-5, 1-6 and 3-4 of three keys get the values 0 1 0 2 0 0 0 0, of two bits
 * each.  Their sums are 0, 1 and 2.
 */
#include "core/choice/graph.h"
#include "core/methods/method.h"
#include "core/modular.h"

/*
 * Vertices a key on each side of the graph, in hundredths.  Above 100 a graph
 * has no cycle with a constant chance; here about 2 in 5.
 */
#define SIDE_PER_KEY 109

typedef struct Chm
{
	uint64_t keys;
	uint64_t side;
	KphfPacked values;
} Chm;

KPHF_FITS_VIEW(Chm);

KPHF_INLINE uint32_t
left_end(uint64_t hash, uint64_t side)
{
	return kphf_scale(hash, side);
}

KPHF_INLINE uint32_t
right_end(uint64_t hash, uint64_t side)
{
	return side + kphf_scale(kphf_rehash(hash), side);
}

/*
 * Assigns values in the reverse order of peeling, so that a leaf's neighbour already has its value
 */
static void
write_values(KphfWriter *writer, const KphfVertex *vertices, uint64_t side, const uint32_t *order,
			 uint64_t count)
{
	uint32_t *const values = kphf_alloc_zeros(writer->env, 2 * side, sizeof(uint32_t));

	for (uint64_t i = count; i-- > 0;)
	{
		const KphfVertex leaf = vertices[order[i]];
		const uint32_t other = values[leaf.neighbour_sum];

		kphf_poll_at(writer->env, i);
		values[order[i]] = leaf.edge_sum + (leaf.edge_sum < other ? count : 0) - other;
	}
	kphf_write_number(writer, side);
	kphf_write_packed(writer, values, 2 * side, kphf_bit_width(count - 1));
	writer->env->free(values);
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const KphfEnv *const env = writer->env;
	const uint64_t side = kphf_div_up(count * SIDE_PER_KEY, 100);
	KphfVertex *const vertices = kphf_alloc_zeros(env, 2 * side, sizeof(KphfVertex));
	uint32_t *const order = kphf_alloc(env, 2 * side + 1, sizeof(uint32_t));

	(void) options;
	for (uint64_t edge = 0; edge < count; edge++)
	{
		const uint32_t left = left_end(hashes[edge], side);
		const uint32_t right = right_end(hashes[edge], side);

		kphf_poll_at(env, edge);
		kphf_toggle_edge(&vertices[left], 1, edge, right);
		kphf_toggle_edge(&vertices[right], 1, edge, left);
	}

	const bool acyclic = kphf_peel_leaves(env, vertices, 2 * side, order) == count;

	if (acyclic)
		write_values(writer, vertices, side, order, count);
	env->free(order);
	env->free(vertices);
	return acyclic;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Chm *const function = view;
	const uint64_t left = kphf_packed_get(function->values, left_end(hash, function->side));
	const uint64_t right = kphf_packed_get(function->values, right_end(hash, function->side));

	return kphf_min(kphf_add_modulo(left, right, function->keys), function->keys - 1);
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Chm *const function = view;

	kphf_packed_prefetch(function->values, left_end(hash, function->side));
	kphf_packed_prefetch(function->values, right_end(hash, function->side));
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Chm *const function = view;

	(void) options;
	function->keys = count;
	function->side = kphf_read_number(reader, 1, INT32_MAX);
	function->values = kphf_read_packed(reader, 2 * function->side, kphf_bit_width(count - 1));
	return lookup;
}

const KphfMethod kphf_chm_method = {
	.name = "chm",
	.keeps_order = true,
	.most_bits = 60,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
