/*
 * Removes the leaves of a graph until none is left; see graph.h.
 */
#include "core/choice/graph.h"

/* Leaves whose neighbours are fetched ahead of their turn */
#define LOOK_AHEAD 16

uint64_t
kphf_peel_leaves(const KphfEnv *env, KphfVertex *vertices, uint64_t vertex_count, uint32_t *order)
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
		const KphfVertex leaf = vertices[v];

		kphf_poll_at(env, next);
		if (next + 2 * (uint64_t) LOOK_AHEAD < queued)
		{
			__builtin_prefetch(&vertices[order[next + 2 * (uint64_t) LOOK_AHEAD]]);
			__builtin_prefetch(&vertices[vertices[order[next + LOOK_AHEAD]].neighbour_sum]);
		}

		/* The last edge of a tree has two leaves, and has already been removed from the other. */
		if (leaf.degree == 0)
			continue;
		order[peeled++] = v;
		kphf_toggle_edge(&vertices[leaf.neighbour_sum], -1, leaf.edge_sum, v);
		order[queued] = leaf.neighbour_sum;
		queued += vertices[leaf.neighbour_sum].degree == 1;
	}
	return peeled;
}
