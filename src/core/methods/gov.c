/*
 * method=gov: the method of Genuzio, Ottaviano and Vigna (survey, section 5.2).
 *
 * The keys are split into parts (core/choice/parts.h), and each part is a hypergraph in which every
 * edge gets a vertex of its own, its hinge (core/choice/hypergraph.h).  Those headers have
 * examples.
 *
 * The hypergraphs are denser than in bpz.c, so peeling leaves some edges, the core.  Those get
 * their hinges by a matching, which is called orienting them.  The hinges' values are then the
 * solution of a linear system modulo 3, with one equation for each edge.
 *
 *   parts, 2 bits for each vertex
 */
#include "core/choice/hypergraph.h"
#include "core/choice/parts.h"
#include "core/methods/method.h"

/* Stored.  The elimination's time is cubic in this, and each part's entry takes about 30 bits. */
#define PART_KEYS 576
#define MAX_KEYS (2 * PART_KEYS)
#define MAX_VERTICES (2 * MAX_KEYS)
#define MAX_WORDS (MAX_KEYS / 64 + 1)

/* Stored.  1128 / 1024 vertices a key, just above the 1.089 that orientation needs. */
static const KphfPartShape shape = {PART_KEYS, 1128, 6};

#define NONE UINT16_MAX

typedef struct Gov
{
	KphfParts parts;
	const uint8_t *values;
} Gov;

KPHF_FITS_VIEW(Gov);

/* 64 coefficients modulo 3, as a bitmap of those that are 1 and one of those that are 2 */
typedef struct Trits
{
	uint64_t ones;
	uint64_t twos;
} Trits;

/* The working memory for one part.  Unknown i is the value at the hinge of the core's edge i. */
typedef struct Solver
{
	KphfHypergraph graph;
	uint8_t *values;
	uint32_t count; /* edges in the core */
	uint32_t words; /* of an equation, whose last coefficient is its right side */
	uint64_t hashes[MAX_KEYS];
	KphfEdge edges[MAX_KEYS];
	uint8_t hinge_ends[MAX_KEYS];  /* which end of each edge is its hinge */
	uint16_t owners[MAX_VERTICES]; /* the edge whose hinge a vertex is, or NONE */
	uint16_t visits[MAX_VERTICES]; /* the last round of orient that reached a vertex */
	bool has_pivot[MAX_KEYS];
	Trits equations[MAX_KEYS * MAX_WORDS]; /* by their first unknown, whose coefficient is 1 */
} Solver;

KPHF_INLINE uint64_t
seeded(uint64_t hash, const KphfPart *part)
{
	return kphf_mix(hash + part->seed * KPHF_GOLDEN);
}

/*
 * Gives the edge a hinge.  The first pass looks for a free vertex.  The second takes the hinge of
 * another edge that can be oriented anew, along an augmenting path.
 */
static bool
orient(Solver *solver, uint16_t edge, uint16_t round)
{
	for (uint32_t pass = 0; pass < 2; pass++)
		for (uint8_t end = 0; end < 3; end++)
		{
			const uint64_t vertex = solver->edges[edge].ends[end];

			if (solver->owners[vertex] != NONE && (pass == 0 || solver->visits[vertex] == round))
				continue;
			solver->visits[vertex] = round;
			if (solver->owners[vertex] == NONE || orient(solver, solver->owners[vertex], round))
			{
				solver->owners[vertex] = edge;
				solver->hinge_ends[edge] = end;
				return true;
			}
		}
	return false;
}

KPHF_INLINE uint32_t
coefficient(const Trits *equation, uint32_t unknown)
{
	return (equation[unknown / 64].ones >> unknown % 64 & 1) |
		   (equation[unknown / 64].twos >> unknown % 64 & 1) << 1;
}

KPHF_INLINE void
set_coefficient(Trits *equation, uint32_t unknown, uint32_t value)
{
	equation[unknown / 64].ones |= (uint64_t) (value == 1) << unknown % 64;
	equation[unknown / 64].twos |= (uint64_t) (value == 2) << unknown % 64;
}

/* Negates if the mask is all ones */
KPHF_INLINE Trits
negated(Trits a, uint64_t mask)
{
	const uint64_t swap = (a.ones ^ a.twos) & mask;

	return (Trits){a.ones ^ swap, a.twos ^ swap};
}

KPHF_INLINE Trits
sum_of(Trits a, Trits b)
{
	const uint64_t mixed = (a.ones | b.twos) ^ (a.twos | b.ones);

	return (Trits){(a.twos | b.twos) ^ mixed, (a.ones | b.ones) ^ mixed};
}

/* Reduces an equation by the earlier ones, and stores it.  Returns false if it contradicts them. */
static bool
eliminate(Solver *solver, Trits *equation)
{
	const uint32_t words = solver->words;

	for (uint32_t word = 0; word < words; word++)
		while ((equation[word].ones | equation[word].twos) != 0)
		{
			const uint32_t unknown =
				64 * word + kphf_lowest_bit(equation[word].ones | equation[word].twos);
			const uint64_t is_one = -(equation[word].ones >> unknown % 64 & 1);
			Trits *const pivot = solver->equations + (size_t) unknown * words;

			if (unknown == solver->count)
				return false;
			if (!solver->has_pivot[unknown])
			{
				for (uint32_t i = 0; i < words; i++)
					pivot[i] = negated(equation[i], ~is_one);
				return solver->has_pivot[unknown] = true;
			}
			for (uint32_t i = word; i < words; i++)
				equation[i] = sum_of(equation[i], negated(pivot[i], is_one));
		}
	return true;
}

/* Solves the reduced equations from the last unknown to the first, and stores the hinges' values */
static void
substitute_back(const Solver *solver, uint64_t first_vertex)
{
	Trits solution[MAX_WORDS] = {0};

	for (uint32_t unknown = solver->count; unknown-- > 0;)
	{
		const Trits *const equation = solver->equations + (size_t) unknown * solver->words;
		uint32_t value = solver->has_pivot[unknown] ? coefficient(equation, solver->count) : 0;

		/* Subtracting 1 is adding 2 */
		for (uint32_t i = unknown / 64; i < solver->words && solver->has_pivot[unknown]; i++)
			value += 2 * kphf_popcount((equation[i].ones & solution[i].ones) |
									   (equation[i].twos & solution[i].twos)) +
					 kphf_popcount((equation[i].ones & solution[i].twos) |
								   (equation[i].twos & solution[i].ones));
		set_coefficient(solution, unknown, value % 3);
		kphf_set_hinge(solver->values,
					   first_vertex + solver->edges[unknown].ends[solver->hinge_ends[unknown]],
					   value % 3);
	}
}

static bool
solve_core(Solver *solver, uint64_t first_vertex)
{
	memset(solver->owners, 0xFF, 3 * solver->graph.side * sizeof(uint16_t));
	memset(solver->visits, 0xFF, 3 * solver->graph.side * sizeof(uint16_t));
	memset(solver->has_pivot, false, solver->count);
	solver->words = solver->count / 64 + 1;
	for (uint32_t edge = 0; edge < solver->count; edge++)
		if (!orient(solver, edge, edge))
			return false;
	for (uint32_t edge = 0; edge < solver->count; edge++)
	{
		Trits equation[MAX_WORDS] = {0};

		for (uint32_t end = 0; end < 3; end++)
			if (solver->owners[solver->edges[edge].ends[end]] != NONE)
				set_coefficient(equation, solver->owners[solver->edges[edge].ends[end]], 1);
		set_coefficient(equation, solver->count, solver->hinge_ends[edge]);
		if (!eliminate(solver, equation))
			return false;
	}
	substitute_back(solver, first_vertex);
	return true;
}

static bool
solve_part(void *state, const KphfPart *part, const uint64_t *hashes, uint32_t count)
{
	Solver *const solver = state;
	const uint8_t *const degrees = solver->graph.degrees;

	KPHF_ASSERT(count <= MAX_KEYS && part->places <= MAX_VERTICES);
	for (uint32_t i = 0; i < count; i++)
		solver->hashes[i] = seeded(hashes[i], part);
	if (!kphf_peel(&solver->graph, solver->hashes, count, part->places / 3))
		return false;

	/* Collect the core.  A peeled edge is known by its hinge, whose degree is now 0. */
	solver->count = 0;
	for (uint32_t i = 0; i < count; i++)
	{
		const KphfEdge edge = kphf_edge(solver->hashes[i], solver->graph.side);

		solver->edges[solver->count] = edge;
		solver->count +=
			degrees[edge.ends[0]] > 0 && degrees[edge.ends[1]] > 0 && degrees[edge.ends[2]] > 0;
	}
	if (!solve_core(solver, part->first_place))
		return false;
	kphf_assign_peeled(&solver->graph, solver->values, part->first_place);
	return true;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const KphfEnv *const env = writer->env;
	const uint64_t bits = kphf_all_places(&shape, count) * KPHF_VERTEX_BITS;
	Solver *const solver = kphf_alloc(env, 1, sizeof(Solver));

	(void) options;
	solver->values = kphf_alloc_zeros(env, bits / 8 + 1 + KPHF_SLACK, 1);
	kphf_hypergraph_begin(&solver->graph, env, MAX_VERTICES / 3);

	const bool solved = kphf_parts_write(writer, &shape, hashes, count, solve_part, solver);

	memcpy(kphf_write_bits(writer, bits), solver->values, kphf_div_up(bits, 8));
	kphf_hypergraph_end(&solver->graph);
	env->free(solver->values);
	env->free(solver);
	return solved;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Gov *const function = view;
	const KphfPart part = kphf_part_of(&shape, &function->parts, hash);
	const KphfEdge edge = kphf_edge(seeded(hash, &part), part.places / 3);
	const uint64_t hinge =
		part.first_place + edge.ends[kphf_edge_sum(function->values, part.first_place, edge)];

	return kphf_min(part.first_key + kphf_count_hinges(function->values, part.first_place, hinge),
					function->parts.keys - 1);
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Gov *const function = view;
	const KphfPart part = kphf_part_of(&shape, &function->parts, hash);

	kphf_prefetch_bytes(function->values + part.first_place * KPHF_VERTEX_BITS / 8,
						part.places * KPHF_VERTEX_BITS / 8);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Gov *const function = view;

	(void) options;
	kphf_parts_read(reader, &shape, count, &function->parts);
	function->values = kphf_read_bits(reader, kphf_all_places(&shape, count) * KPHF_VERTEX_BITS);
	return lookup;
}

const KphfMethod kphf_gov_method = {
	.name = "gov",
	.most_bits = 3,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
