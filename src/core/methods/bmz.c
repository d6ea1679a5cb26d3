/*
 * method=bmz: the method of Botelho, Gomes and Ziviani (survey, section 5.1).
 *
 * As in chm.c, each key is an edge of a random graph, and its number is the sum of the values at
 * its two ends, modulo the number of keys.  Here the graph may have cycles, so it needs about half
 * the vertices.  Peeling removes vertices with one edge until there are none; the vertices and
 * edges that remain are called critical.  The critical vertices get rising values that keep their
 * edges' numbers distinct, and the peeled edges take the numbers that are left.
 *
 *   vertices, the packed values
 *
 * For example, the edges 0-3, 2-4, 5-1 and 6-0 of four keys get the values 0 3 2 1 0 0 0, of two
 * bits each.  Their sums are 1, 2, 3 and 0.
 */
#include "core/choice/graph.h"
#include "core/methods/method.h"
#include "core/modular.h"

/*
 * Vertices a key, in hundredths.  Half the edges are then critical.  A build fails if two edges
 * have the same ends, which happens a little over half the time.
 */
#define VERTICES_PER_KEY 115

/* Extra vertices.  Without them, a graph of a few keys would nearly always have a double edge. */
#define SPARE_VERTICES 2

/* In place of a critical vertex's value, until it has one */
#define UNSEEN UINT32_MAX
#define QUEUED (UINT32_MAX - 1)

typedef struct Bmz
{
	uint64_t keys;
	uint64_t vertices;
	KphfPacked values;
} Bmz;

KPHF_FITS_VIEW(Bmz);

typedef struct Ends
{
	uint32_t one;
	uint32_t other;
} Ends;

typedef struct Graph
{
	const KphfEnv *env;
	uint64_t keys;
	uint64_t vertex_count;
	KphfVertex *vertices;
	uint32_t *values;
	uint8_t *taken; /* a flag for each number that an edge has */

	/* The critical edges.  Vertex v has as many neighbours as its degree, from starts[v] on. */
	uint32_t *starts;
	uint32_t *neighbours;
} Graph;

/* A key's edge.  Its two ends always differ. */
KPHF_INLINE Ends
ends_of(uint64_t hash, uint64_t vertices)
{
	const uint32_t one = kphf_scale(hash, vertices);
	const uint32_t other = kphf_scale(kphf_rehash(hash), vertices - 1);

	return (Ends){one, other + (other >= one)};
}

KPHF_INLINE bool
is_critical(const Graph *graph, uint32_t vertex)
{
	return graph->vertices[vertex].degree > 1;
}

static void
list_critical_edges(Graph *graph, const uint64_t *hashes)
{
	uint32_t total = 0;

	for (uint64_t v = 0; v < graph->vertex_count; v++)
	{
		kphf_poll_at(graph->env, v);
		total += is_critical(graph, v) ? graph->vertices[v].degree : 0;
		graph->starts[v] = total;
		graph->values[v] = is_critical(graph, v) ? UNSEEN : 0;
	}
	graph->neighbours = kphf_alloc(graph->env, total, sizeof(uint32_t));
	for (uint64_t i = 0; i < graph->keys; i++)
	{
		const Ends ends = ends_of(hashes[i], graph->vertex_count);

		kphf_poll_at(graph->env, i);
		if (!is_critical(graph, ends.one) || !is_critical(graph, ends.other))
			continue;
		graph->neighbours[--graph->starts[ends.one]] = ends.other;
		graph->neighbours[--graph->starts[ends.other]] = ends.one;
	}
}

/*
 * Tests a value for a vertex.  It gives a number to each edge whose other end already has a value.
 * If those numbers are all free, marks them as taken and returns true.
 */
static bool
try_value(const Graph *graph, uint32_t vertex, uint32_t value)
{
	const uint32_t *const neighbours = graph->neighbours + graph->starts[vertex];
	const uint32_t degree = graph->vertices[vertex].degree;
	uint32_t done = 0;

	for (; done < degree; done++)
	{
		const uint32_t other = graph->values[neighbours[done]];

		if (other >= QUEUED)
			continue;
		if (graph->taken[kphf_add_modulo(value, other, graph->keys)])
			break;
		graph->taken[kphf_add_modulo(value, other, graph->keys)] = true;
	}
	if (done == degree)
		return true;
	while (done-- > 0)
		if (graph->values[neighbours[done]] < QUEUED)
			graph->taken[kphf_add_modulo(value, graph->values[neighbours[done]], graph->keys)] =
				false;
	return false;
}

/*
 * Gives the critical vertices their values, breadth first.  The queue must have room for them all.
 * Returns false if the values run out.
 */
static bool
assign_critical(const Graph *graph, uint32_t *queue)
{
	uint64_t value = 0;

	for (uint64_t root = 0, next = 0, queued = 0; root < graph->vertex_count; root++)
	{
		kphf_poll_at(graph->env, root);
		if (graph->values[root] == UNSEEN)
			queue[queued++] = root;
		for (; next < queued; next++)
		{
			const uint32_t vertex = queue[next];
			const uint32_t *const neighbours = graph->neighbours + graph->starts[vertex];

			do
			{
				kphf_poll_at(graph->env, value);
				if (value == graph->keys)
					return false;
			} while (!try_value(graph, vertex, value++));
			graph->values[vertex] = value - 1;
			for (uint32_t i = 0; i < graph->vertices[vertex].degree; i++)
				if (graph->values[neighbours[i]] == UNSEEN)
				{
					graph->values[neighbours[i]] = QUEUED;
					queue[queued++] = neighbours[i];
				}
		}
	}
	return true;
}

/*
 * Gives each peeled edge a free number, by the value of its leaf.  This goes in the reverse order
 * of peeling, so that the edge's other end already has its value.
 */
static void
assign_peeled(const Graph *graph, const uint32_t *order, uint64_t peeled)
{
	for (uint64_t number = 0; number < graph->keys; number++)
	{
		kphf_poll_at(graph->env, number);
		if (graph->taken[number])
			continue;

		KPHF_ASSERT(peeled > 0);

		const uint32_t leaf = order[--peeled];
		const uint32_t other = graph->values[graph->vertices[leaf].neighbour_sum];

		graph->values[leaf] = kphf_add_modulo(number, graph->keys - other, graph->keys);
	}
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const KphfEnv *const env = writer->env;
	const uint64_t vertex_count = kphf_div_up(count * VERTICES_PER_KEY, 100) + SPARE_VERTICES;
	uint32_t *const order = kphf_alloc(env, vertex_count + 1, sizeof(uint32_t));
	Graph graph = {
		.env = env,
		.keys = count,
		.vertex_count = vertex_count,
		.vertices = kphf_alloc_zeros(env, vertex_count, sizeof(KphfVertex)),
		.values = kphf_alloc(env, vertex_count, sizeof(uint32_t)),
		.taken = kphf_alloc_zeros(env, count, sizeof(uint8_t)),
		.starts = kphf_alloc(env, vertex_count, sizeof(uint32_t)),
	};

	(void) options;
	for (uint64_t edge = 0; edge < count; edge++)
	{
		const Ends ends = ends_of(hashes[edge], vertex_count);

		kphf_poll_at(env, edge);
		kphf_toggle_edge(&graph.vertices[ends.one], 1, edge, ends.other);
		kphf_toggle_edge(&graph.vertices[ends.other], 1, edge, ends.one);
	}

	const uint64_t peeled = kphf_peel_leaves(env, graph.vertices, vertex_count, order);

	list_critical_edges(&graph, hashes);

	const bool assigned = assign_critical(&graph, order + peeled);

	if (assigned)
	{
		assign_peeled(&graph, order, peeled);
		kphf_write_number(writer, vertex_count);
		kphf_write_packed(writer, graph.values, vertex_count, kphf_bit_width(count - 1));
	}
	env->free(graph.neighbours);
	env->free(graph.starts);
	env->free(graph.taken);
	env->free(graph.values);
	env->free(graph.vertices);
	env->free(order);
	return assigned;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Bmz *const function = view;
	const Ends ends = ends_of(hash, function->vertices);

	return kphf_min(kphf_add_modulo(kphf_packed_get(function->values, ends.one),
									kphf_packed_get(function->values, ends.other), function->keys),
					function->keys - 1);
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Bmz *const function = view;
	const Ends ends = ends_of(hash, function->vertices);

	kphf_packed_prefetch(function->values, ends.one);
	kphf_packed_prefetch(function->values, ends.other);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Bmz *const function = view;

	(void) options;
	function->keys = count;
	function->vertices = kphf_read_number(reader, 2, INT32_MAX);
	function->values = kphf_read_packed(reader, function->vertices, kphf_bit_width(count - 1));
	return lookup;
}

const KphfMethod kphf_bmz_method = {
	.name = "bmz",
	.most_bits = 32,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
