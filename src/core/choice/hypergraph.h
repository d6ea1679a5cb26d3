/*
 * Keys as the edges of a hypergraph, for the methods bpz and gov.  An edge has three vertices, one
 * in each third of all vertices.
 *
 * Each edge gets one of its vertices for itself, its hinge.  Each vertex stores two bits, and their
 * sum over an edge, modulo 3, tells which of the three is the hinge.  A hinge stores 3 in the place
 * of 0, and every other vertex stores 0.  So a key's number is the count of nonzero vertices before
 * its hinge.
 *
 * For example, three keys on the vertices 0 to 5 get the stored values 0, 2, 1, 1, 0, 0:
 *
 *     edge     sum mod 3  hinge  number
 *     0, 3, 4  1          3      2
 *     1, 2, 5  0          1      0
 *     0, 2, 5  1          2      1
 */
#ifndef KPHF_CORE_CHOICE_HYPERGRAPH_H
#define KPHF_CORE_CHOICE_HYPERGRAPH_H

#include "core/bits/codec.h"
#include "core/hash.h"

#define KPHF_VERTEX_BITS 2

/* The three vertices of an edge */
typedef struct KphfEdge
{
	uint64_t ends[3];
} KphfEdge;

typedef struct KphfHypergraph
{
	const KphfEnv *env;
	uint64_t side;	  /* vertices in a third */
	uint8_t *degrees; /* without the edges that are peeled */
	uint64_t *sums;	  /* the xor of those edges' hashes; a hinge keeps its own */
	uint32_t *hinges; /* in the order of peeling */
	uint64_t peeled;
} KphfHypergraph;

KPHF_INLINE KphfEdge
kphf_edge(uint64_t hash, uint64_t side)
{
	return (KphfEdge){{kphf_scale(hash, side), side + kphf_scale(kphf_rehash(hash), side),
					   2 * side + kphf_scale(kphf_rehash(kphf_rehash(hash)), side)}};
}

/* Which of the edge's ends is its hinge.  The graph's vertex 0 is at index first of values. */
KPHF_INLINE uint64_t
kphf_edge_sum(const uint8_t *values, uint64_t first, KphfEdge edge)
{
	const KphfPacked packed = {values, KPHF_VERTEX_BITS};

	return (kphf_packed_get(packed, first + edge.ends[0]) +
			kphf_packed_get(packed, first + edge.ends[1]) +
			kphf_packed_get(packed, first + edge.ends[2])) %
		   3;
}

/* Stores a value from 0 to 2 in a vertex that is still 0 */
KPHF_INLINE void
kphf_set_hinge(uint8_t *values, uint64_t vertex, uint32_t value)
{
	KPHF_ASSERT(value < 3);
	values[vertex / 4] |= (value == 0 ? 3 : value) << vertex % 4 * KPHF_VERTEX_BITS;
}

/* Counts the hinges among the vertices from first to just before end */
KPHF_INLINE uint64_t
kphf_count_hinges(const uint8_t *values, uint64_t first, uint64_t end)
{
	const uint32_t step = KPHF_MAX_FIELD_BITS / KPHF_VERTEX_BITS;
	uint64_t count = 0;

	for (; first < end; first += step)
	{
		const uint64_t pairs = kphf_get_bits(values, first * KPHF_VERTEX_BITS,
											 kphf_min(step, end - first) * KPHF_VERTEX_BITS);

		count += kphf_popcount((pairs | pairs >> 1) & UINT64_C(0x5555555555555555));
	}
	return count;
}

/* Allocates for graphs of up to 3 * most vertices */
extern void kphf_hypergraph_begin(KphfHypergraph *graph, const KphfEnv *env, uint64_t most);
extern void kphf_hypergraph_end(KphfHypergraph *graph);

/*
 * Builds the graph of the hashes, with side vertices in each third, and peels it: removes an edge
 * that has a vertex to itself, its hinge, until no edge has one.  graph->peeled tells how many
 * went.  Returns false only if a vertex has more than 255 edges.
 */
extern bool kphf_peel(KphfHypergraph *graph, const uint64_t *hashes, uint64_t count, uint64_t side);

/*
 * Gives the hinges of the peeled edges their values.  All other vertices must have theirs already.
 */
extern void kphf_assign_peeled(const KphfHypergraph *graph, uint8_t *values, uint64_t first);

#endif
