/*
 * Keys as the edges of a graph, for chm and bmz.
 */
#ifndef KPHF_CORE_CHOICE_GRAPH_H
#define KPHF_CORE_CHOICE_GRAPH_H

#include "core/env.h"

/* With one edge left, the sums are that edge and its other end */
typedef struct KphfVertex
{
	uint32_t degree;
	uint32_t edge_sum;
	uint32_t neighbour_sum;
} KphfVertex;

KPHF_INLINE void
kphf_toggle_edge(KphfVertex *vertex, int32_t change, uint32_t edge, uint32_t neighbour)
{
	vertex->degree += change;
	vertex->edge_sum ^= edge;
	vertex->neighbour_sum ^= neighbour;
}

/*
 * Removes leaves until none is left, lists them in order, and returns their number.  A removed
 * leaf keeps its last edge, and its degree of 1.  order has room for one more than the vertices.
 */
extern uint64_t kphf_peel_leaves(const KphfEnv *env, KphfVertex *vertices, uint64_t vertex_count,
								 uint32_t *order);

#endif
