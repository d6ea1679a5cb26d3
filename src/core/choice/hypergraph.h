/*
 * Keys as the edges of a 3-uniform hypergraph, for bpz and gov.
 *
 * Each edge gets one of its three vertices for its own, its hinge.  Each vertex stores
 * two bits, and their sum over an edge, modulo 3, tells which is the hinge.  A hinge stores
 * 3 for 0, and any other vertex 0, so a key's number is the count of non-zeros before its hinge.
 */
#ifndef KPHF_CORE_CHOICE_HYPERGRAPH_H
#define KPHF_CORE_CHOICE_HYPERGRAPH_H

#include "core/bits/codec.h"
#include "core/hash.h"

#define KPHF_VERTEX_BITS 2

/* One vertex in each third of them */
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

/* The graph's vertices lie from first on among the values */
KPHF_INLINE uint64_t
kphf_edge_sum(const uint8_t *values, uint64_t first, KphfEdge edge)
{
	const KphfPacked packed = {values, KPHF_VERTEX_BITS};

	return (kphf_packed_get(packed, first + edge.ends[0]) +
			kphf_packed_get(packed, first + edge.ends[1]) +
			kphf_packed_get(packed, first + edge.ends[2])) %
		   3;
}

KPHF_INLINE void
kphf_set_hinge(uint8_t *values, uint64_t vertex, uint32_t value)
{
	values[vertex / 4] |= (value == 0 ? 3 : value) << vertex % 4 * KPHF_VERTEX_BITS;
}

/* Among the vertices from first to just before end */
KPHF_INLINE uint64_t
kphf_count_hinges(const uint8_t *values, uint64_t first, uint64_t end)
{
	const uint32_t step = 28;
	uint64_t count = 0;

	for (; first < end; first += step)
	{
		const uint64_t pairs = kphf_get_bits(values, first * KPHF_VERTEX_BITS,
											 kphf_min(step, end - first) * KPHF_VERTEX_BITS);

		count += kphf_popcount((pairs | pairs >> 1) & UINT64_C(0x5555555555555555));
	}
	return count;
}

/* For thirds of up to so many vertices */
extern void kphf_hypergraph_begin(KphfHypergraph *graph, const KphfEnv *env, uint64_t most);
extern void kphf_hypergraph_end(KphfHypergraph *graph);

/*
 * Removes edges that have a vertex to themselves until none has.  Fails if a
 * vertex has hundreds.
 */
extern bool kphf_peel(KphfHypergraph *graph, const uint64_t *hashes, uint64_t count, uint64_t side);

/* Gives the hinges of the peeled edges their values, once all other vertices have theirs */
extern void kphf_assign_peeled(const KphfHypergraph *graph, uint8_t *values, uint64_t first);

#endif
