/*
 * method=chm: the order-preserving method of Czech, Havas and Majewski.
 *
 * Each key is an edge of a random graph, and its number is the sum of the
 * values at its two ends, modulo the number of keys.  If the graph has no
 * cycle, the values can give every edge its position in the input.
 */
#include "core/methods/method.h"

/*
 * Vertices a key on each side of the graph, in hundredths.  Above 100 a graph
 * has no cycle with a constant chance; here about 2 in 5.
 */
#define SIDE_PER_KEY 109

/* Leaves whose neighbours are fetched ahead of their turn */
#define LOOK_AHEAD 16

typedef struct Chm
{
	uint64_t keys;
	uint64_t side;
	KphfPacked values;
} Chm;

KPHF_FITS_VIEW(Chm);

/* With one edge left, the sums are that edge and its other end */
typedef struct Vertex
{
	uint32_t degree;
	uint32_t edge_sum;
	uint32_t neighbour_sum;
} Vertex;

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

KPHF_INLINE void
toggle_edge(Vertex *vertex, int32_t change, uint32_t edge, uint32_t neighbour)
{
	vertex->degree += change;
	vertex->edge_sum ^= edge;
	vertex->neighbour_sum ^= neighbour;
}

/* Removes leaves until none is left, lists them in order, and returns their number */
static uint64_t
peel(const KphfEnv *env, Vertex *vertices, uint64_t vertex_count, uint32_t *order)
{
	uint64_t queued = 0;
	uint64_t peeled = 0;

	for (uint64_t v = 0; v < vertex_count; v++)
	{
		kphf_poll_at(env, v);
		order[queued] = v;
		queued += vertices[v].degree == 1;
	}
	for (uint64_t next = 0; next < queued; next++)
	{
		const uint32_t v = order[next];
		const Vertex leaf = vertices[v];

		kphf_poll_at(env, next);
		if (next + 2 * (uint64_t) LOOK_AHEAD < queued)
		{
			__builtin_prefetch(&vertices[order[next + 2 * (uint64_t) LOOK_AHEAD]]);
			__builtin_prefetch(&vertices[vertices[order[next + LOOK_AHEAD]].neighbour_sum]);
		}

		/* The last edge of a tree has two leaves */
		if (leaf.degree == 0)
			continue;
		order[peeled++] = v;
		toggle_edge(&vertices[leaf.neighbour_sum], -1, leaf.edge_sum, v);
		order[queued] = leaf.neighbour_sum;
		queued += vertices[leaf.neighbour_sum].degree == 1;
	}
	return peeled;
}

static void
write_values(KphfWriter *writer, const Vertex *vertices, uint64_t side, const uint32_t *order,
			 uint64_t count)
{
	uint32_t *const values = kphf_alloc_zeros(writer->env, 2 * side, sizeof(uint32_t));

	for (uint64_t i = count; i-- > 0;)
	{
		const Vertex leaf = vertices[order[i]];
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
	Vertex *const vertices = kphf_alloc_zeros(env, 2 * side, sizeof(Vertex));
	uint32_t *const order = kphf_alloc(env, 2 * side + 1, sizeof(uint32_t));

	(void) options;
	for (uint64_t edge = 0; edge < count; edge++)
	{
		const uint32_t left = left_end(hashes[edge], side);
		const uint32_t right = right_end(hashes[edge], side);

		kphf_poll_at(env, edge);
		toggle_edge(&vertices[left], 1, edge, right);
		toggle_edge(&vertices[right], 1, edge, left);
	}

	const bool acyclic = peel(env, vertices, 2 * side, order) == count;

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
	const uint64_t sum = kphf_packed_get(function->values, left_end(hash, function->side)) +
						 kphf_packed_get(function->values, right_end(hash, function->side));

	return kphf_min(sum >= function->keys ? sum - function->keys : sum, function->keys - 1);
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
