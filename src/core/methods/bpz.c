/*
 * method=bpz: the method of Botelho, Pagh and Ziviani (survey, section 5.2).
 *
 * All keys are the edges of one hypergraph, which is sparse enough to peel completely.  Each edge
 * gets a vertex of its own, its hinge, and a key's number is the count of hinges before that one.
 * core/choice/hypergraph.h has an example.  Stored counts keep that counting short:
 *
 *   vertices in a third, 2 bits for each vertex, the packed count of hinges before every 224th
 */
#include "core/choice/hypergraph.h"
#include "core/methods/method.h"

/*
 * Vertices in each third for 1000 keys.  Peeling needs 407.3; more fail less, and take more room.
 */
#define SIDE_PER_1000 410

/* Stored.  A lookup counts half this many vertices on average, and a count takes up to 30 bits. */
#define COUNTED_VERTICES 224

typedef struct Bpz
{
	uint64_t keys;
	uint64_t side;
	const uint8_t *values;
	KphfPacked counts;
} Bpz;

KPHF_FITS_VIEW(Bpz);

/* The vertices in a third.  A small graph needs about sqrt(count) more to peel half the time. */
static uint64_t
side_for(uint64_t count)
{
	return kphf_max(count * SIDE_PER_1000 / 1000,
					count * 407 / 1000 + (UINT64_C(1) << kphf_bit_width(count) / 2) / 2) +
		   2;
}

static void
write_counts(KphfWriter *writer, size_t values_at, uint64_t vertices, uint64_t keys)
{
	const uint32_t width = kphf_bit_width(keys);
	uint8_t *const counts =
		kphf_write_bits(writer, kphf_div_up(vertices, COUNTED_VERTICES) * width);
	const uint8_t *const values = (const uint8_t *) writer->bytes.items + values_at;

	for (uint64_t first = 0, total = 0; first < vertices; first += COUNTED_VERTICES)
	{
		kphf_poll_at(writer->env, first / COUNTED_VERTICES);
		kphf_packed_set(counts, width, first / COUNTED_VERTICES, total);
		total += kphf_count_hinges(values, first, kphf_min(vertices, first + COUNTED_VERTICES));
	}
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const uint64_t side = side_for(count);
	KphfHypergraph graph;

	(void) options;
	kphf_hypergraph_begin(&graph, writer->env, side);

	const bool peeled = kphf_peel(&graph, hashes, count, side) && graph.peeled == count;

	if (peeled)
	{
		kphf_write_number(writer, side);

		const size_t values_at = writer->bytes.count;

		kphf_assign_peeled(&graph, kphf_write_bits(writer, 3 * side * KPHF_VERTEX_BITS), 0);
		write_counts(writer, values_at, 3 * side, count);
	}
	kphf_hypergraph_end(&graph);
	return peeled;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Bpz *const function = view;
	const KphfEdge edge = kphf_edge(hash, function->side);
	const uint64_t hinge = edge.ends[kphf_edge_sum(function->values, 0, edge)];
	const uint64_t block = hinge / COUNTED_VERTICES;

	return kphf_min(kphf_packed_get(function->counts, block) +
						kphf_count_hinges(function->values, block * COUNTED_VERTICES, hinge),
					function->keys - 1);
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Bpz *const function = view;
	const KphfEdge edge = kphf_edge(hash, function->side);

	for (uint32_t i = 0; i < 3; i++)
		kphf_packed_prefetch((KphfPacked){function->values, KPHF_VERTEX_BITS}, edge.ends[i]);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Bpz *const function = view;

	(void) options;
	function->keys = count;
	function->side = kphf_read_number(reader, 1, INT32_MAX);
	function->values = kphf_read_bits(reader, 3 * function->side * KPHF_VERTEX_BITS);
	function->counts = kphf_read_packed(reader, kphf_div_up(3 * function->side, COUNTED_VERTICES),
										kphf_bit_width(count));
	return lookup;
}

const KphfMethod kphf_bpz_method = {
	.name = "bpz",
	.most_bits = 3,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
