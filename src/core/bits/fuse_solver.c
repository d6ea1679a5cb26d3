/*
 * Writes a binary fuse retrieval; see fuse.h.
 *
 * The cells are the vertices of a hypergraph, and the hashes its edges.  Peeling removes an edge
 * that has a vertex to itself, its hinge, until none is left.  In the reverse order, each hinge
 * can then be set to whatever its edge needs.
 *
 * This does not use kphf_peel (choice/hypergraph.h), which keeps 13 bytes per vertex and visits
 * them at random.  An edge of a fuse stays within three segments.  So a vertex can name an edge in
 * a few bits, and one sweep over the segments adds and peels the edges while they are in the cache.
 */
#include "core/bits/fuse.h"

/* Logarithms count in sixteenths of a bit. */
#define LOG_FRACTION_BITS 4

/* Edges whose hashes are fetched ahead of their turn */
#define LOOK_AHEAD 48

/* Each failed attempt adds a segment, up to this many.  That trades size for a surer peeling. */
#define MAX_SPARE_SEGMENTS 4

/*
 * A vertex is stored as the sum of one 32-bit term for each of its edges.  From the lowest bit, a
 * term has a 1, which of the edge's three ends this is, and the edge's place among those that start
 * in its segment.  So the lowest bits of the sum are the vertex's degree, and at degree 1 the other
 * bits identify its edge.
 */
#define DEGREE_BITS 8
#define END_BITS 2
#define PLACE_BITS (32 - END_BITS - DEGREE_BITS)

typedef struct Peeler
{
	const KphfEnv *env;
	KphfFuse fuse;
	uint32_t segment_log;
	const KphfPair *edges; /* the first half of each is its hash */
	uint32_t *starts;	   /* the first edge of each segment */
	uint32_t *vertices;

	/*
	 * For each peeled edge, its index << END_BITS | the end that is its hinge.  After those comes
	 * the queue of vertices of degree 1.
	 */
	uint32_t *order;
	uint64_t peeled;
} Peeler;

/* log2 with LOG_FRACTION_BITS, interpolated linearly between the powers of two */
static uint64_t
fixed_log2(uint64_t value)
{
	const uint64_t whole = kphf_log2(value);

	return ((whole - 1) << LOG_FRACTION_BITS) + (value << LOG_FRACTION_BITS >> whole);
}

/*
 * The paper's sizes.  A segment has 2^(log(n) / log(3.33) + 2.25) cells, rounded down to a power
 * of two.  A key has 0.875 + 0.25 log(10^6) / log(n) cells, and at least 1.125.
 */
static KphfFuse
choose_shape(const KphfEntries *entries, uint32_t fingerprint_bits, uint32_t attempt)
{
	const uint64_t count = entries->count;
	const uint64_t log = fixed_log2(kphf_max(2, count));
	const uint32_t segment_log = kphf_min(KPHF_MAX_SEGMENT_LOG, (36 * log + 2250) / 1000);
	const uint64_t cells_per_1000 = kphf_max(1125, 875 + 250 * fixed_log2(1000000) / log);
	const uint64_t segments = kphf_div_up(count * cells_per_1000, UINT64_C(1000) << segment_log);

	return kphf_fuse_shape(segment_log,
						   kphf_max(3, segments) - 2 + kphf_min(attempt, MAX_SPARE_SEGMENTS),
						   kphf_bit_width(entries->range), fingerprint_bits);
}

KPHF_INLINE uint32_t
term_of(uint32_t place, uint32_t end)
{
	return (place << END_BITS | end) << DEGREE_BITS | 1;
}

KPHF_INLINE uint32_t
degree_of(uint32_t vertex)
{
	return vertex & kphf_mask(DEGREE_BITS);
}

/* Adds the edges that start in a segment.  Fails if a place or a degree outgrows its bits. */
static bool
add_edges(const Peeler *peeler, uint64_t segment)
{
	const KphfFuse fuse = peeler->fuse;
	const KphfPair *const edges = peeler->edges + peeler->starts[segment];
	const uint32_t count = peeler->starts[segment + 1] - peeler->starts[segment];
	uint32_t *const vertices = peeler->vertices;

	if (count > kphf_mask(PLACE_BITS))
		return false;
	memset(vertices + (segment + 2) * fuse.segment_length, 0,
		   fuse.segment_length * sizeof(uint32_t));
	for (uint32_t place = 0; place < count; place++)
	{
		const KphfEdge edge = kphf_fuse_edge(&fuse, edges[place].first);

		for (uint32_t end = 0; end < 3; end++)
			if (degree_of(vertices[edge.ends[end]] += term_of(place, end)) == 0)
				return false;
	}
	return true;
}

/* Peels what can be peeled once the vertices up to this segment's last have all their edges. */
static void
peel_through(Peeler *peeler, uint64_t segment)
{
	const KphfFuse fuse = peeler->fuse;
	const uint32_t segment_log = peeler->segment_log;
	const uint64_t complete = (segment + 1) << segment_log;
	uint32_t *const vertices = peeler->vertices;
	uint32_t *const order = peeler->order;
	uint64_t peeled = peeler->peeled;
	uint64_t queued = peeled;

	for (uint64_t vertex = segment << segment_log; vertex < complete; vertex++)
	{
		order[queued] = vertex;
		queued += degree_of(vertices[vertex]) == 1;
	}
	for (uint64_t next = peeled; next < queued; next++)
	{
		const uint32_t hinge = order[next];
		const uint32_t term = vertices[hinge];

		kphf_poll_at(peeler->env, next);

		/* Skip it if its edge has since been peeled from another vertex. */
		if (term == 0)
			continue;

		const uint32_t place = term >> (END_BITS + DEGREE_BITS);
		const uint32_t hinge_end = term >> DEGREE_BITS & kphf_mask(END_BITS);
		const uint32_t index = peeler->starts[(hinge >> segment_log) - hinge_end] + place;
		const KphfEdge edge = kphf_fuse_edge(&fuse, peeler->edges[index].first);

		order[peeled++] = index << END_BITS | hinge_end;
		for (uint32_t end = 0; end < 3; end++)
		{
			const uint32_t left = vertices[edge.ends[end]] -= term_of(place, end);

			order[queued] = edge.ends[end];
			queued += (degree_of(left) == 1) & (edge.ends[end] < complete);
		}
	}
	peeler->peeled = peeled;
}

static bool
peel(Peeler *peeler, KphfEntries *entries)
{
	const KphfEnv *const env = peeler->env;
	const uint64_t segments = peeler->fuse.first_cells >> peeler->segment_log;

	peeler->starts = kphf_partition_entries(env, entries, segments);
	peeler->vertices = kphf_alloc(env, kphf_fuse_cell_count(&peeler->fuse), sizeof(uint32_t));
	memset(peeler->vertices, 0, 2 * peeler->fuse.segment_length * sizeof(uint32_t));
	for (uint64_t segment = 0; segment < segments + 2; segment++)
	{
		env->poll();
		if (segment < segments && !add_edges(peeler, segment))
			break;
		peel_through(peeler, segment);
	}
	env->free(peeler->vertices);
	env->free(peeler->starts);
	return peeler->peeled == entries->count;
}

/* Sets some bits of the hinge, still 0, so that the xor of the edge's cells has the wanted ones. */
KPHF_INLINE void
set_field(const KphfFuse *fuse, uint8_t *cells, KphfEdge edge, uint64_t hinge, uint32_t first,
		  uint32_t width, uint64_t wanted)
{
	kphf_set_bits(cells, hinge * kphf_fuse_cell_bits(fuse) + first, width,
				  wanted ^ kphf_fuse_sum(fuse, edge, first));
}

/* Sets the hinge, still 0, so that the xor of the edge's cells is the fingerprint and the value. */
KPHF_INLINE void
set_cell(const KphfFuse *fuse, uint8_t *cells, KphfEdge edge, uint64_t hinge, uint64_t hash,
		 uint64_t value)
{
	const uint32_t bits = kphf_fuse_cell_bits(fuse);
	const uint32_t below = fuse->fingerprint_bits;
	const uint32_t low_bits = kphf_min(fuse->value_bits, KPHF_FUSE_HALF_BITS);
	const uint64_t fingerprint = kphf_fuse_fingerprint(hash) & kphf_mask(below);

	if (bits <= KPHF_MAX_FIELD_BITS)
	{
		set_field(fuse, cells, edge, hinge, 0, bits, value << below | fingerprint);
		return;
	}
	set_field(fuse, cells, edge, hinge, 0, below, fingerprint);
	set_field(fuse, cells, edge, hinge, below, low_bits, value);
	set_field(fuse, cells, edge, hinge, below + low_bits, fuse->value_bits - low_bits,
			  value >> low_bits);
}

/*
 * Fills the cells, in the reverse order of peeling.  size is a constant: the one for which
 * kphf_fuse_has_bytes holds, or 0 for cells of any width.
 */
KPHF_INLINE void
assign_sized(const Peeler *peeler, const KphfEntries *entries, uint32_t size, uint8_t *cells)
{
	const KphfPair *const edges = peeler->edges;
	const uint32_t *const order = peeler->order;
	KphfFuse fuse = peeler->fuse;

	fuse.cells = cells;
	for (uint64_t i = peeler->peeled; i-- > 0;)
	{
		const uint32_t index = order[i] >> END_BITS;
		const uint64_t hash = edges[index].first;
		const KphfEdge edge = kphf_fuse_edge(&fuse, hash);
		const uint64_t hinge = edge.ends[order[i] & kphf_mask(END_BITS)];

		kphf_poll_at(peeler->env, i);
		if (i >= LOOK_AHEAD)
			__builtin_prefetch(&edges[order[i - LOOK_AHEAD] >> END_BITS]);
		if (size == 0)
			set_cell(&fuse, cells, edge, hinge, hash, kphf_entry_offset(entries, index));
		else
		{
			const uint32_t difference = kphf_fuse_difference(&fuse, size, edge, hash);

			for (uint32_t byte = 0; byte < size; byte++)
				cells[hinge * size + byte] = (uint8_t) (difference >> 8 * byte);
		}
	}
}

static void
assign(const Peeler *peeler, const KphfEntries *entries, uint8_t *cells)
{
	if (kphf_fuse_has_bytes(&peeler->fuse, 1))
		assign_sized(peeler, entries, 1, cells);
	else if (kphf_fuse_has_bytes(&peeler->fuse, 2))
		assign_sized(peeler, entries, 2, cells);
	else
		assign_sized(peeler, entries, 0, cells);
}

bool
kphf_fuse_write(KphfWriter *writer, KphfEntries *entries, uint32_t fingerprint_bits,
				uint32_t attempt)
{
	KPHF_ASSERT(entries->count <= UINT64_C(1) << (32 - END_BITS));

	const KphfFuse fuse = choose_shape(entries, fingerprint_bits, attempt);
	const uint64_t cells = kphf_fuse_cell_count(&fuse);

	/* No vertex is queued twice.  The extra element takes the store that precedes each test. */
	Peeler peeler = {.env = writer->env,
					 .fuse = fuse,
					 .segment_log = kphf_log2(fuse.segment_length),
					 .edges = entries->digests,
					 .order = kphf_alloc(writer->env, cells + 1, sizeof(uint32_t))};
	const bool is_peeled = peel(&peeler, entries);

	if (is_peeled)
	{
		kphf_write_number(writer, peeler.segment_log);
		kphf_write_number(writer, fuse.first_cells >> peeler.segment_log);
		assign(&peeler, entries, kphf_write_bits(writer, cells * kphf_fuse_cell_bits(&fuse)));
	}
	writer->env->free(peeler.order);
	return is_peeled;
}
