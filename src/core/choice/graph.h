/*
 * Peels a graph whose edges are keys, for the methods chm and bmz.  Peeling removes a leaf (a
 * vertex with one edge) together with that edge, again and again, until only cycles and the paths
 * between them are left.
 */
#ifndef KPHF_CORE_CHOICE_GRAPH_H
#define KPHF_CORE_CHOICE_GRAPH_H

#include "core/env.h"

/*
 * A vertex keeps no list of its edges, only the xor of their numbers and of their other ends.  At
 * degree 1, those are the one edge and its other end.
 */
typedef struct KphfVertex
{
	uint32_t degree;
	uint32_t edge_sum;
	uint32_t neighbour_sum;
} KphfVertex;

/* Adds an edge to one of its ends if change is 1, or removes it if change is -1 */
KPHF_INLINE void
kphf_toggle_edge(KphfVertex *vertex, int32_t change, uint32_t edge, uint32_t neighbour)
{
	vertex->degree += change;
	vertex->edge_sum ^= edge;
	vertex->neighbour_sum ^= neighbour;
}

/*
 * Removes leaves until none is left, lists them in order, and returns their number.  A removed leaf
 * keeps its last edge, and its degree of 1.  order needs room for vertex_count + 1 entries.
 */
extern uint64_t kphf_peel_leaves(const KphfEnv *env, KphfVertex *vertices, uint64_t vertex_count,
								 uint32_t *order);

#endif
