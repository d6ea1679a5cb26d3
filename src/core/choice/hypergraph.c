/*
 * Peels a hypergraph, and gives the peeled edges' hinges their values; see hypergraph.h.
 */
#include "core/choice/hypergraph.h"

/* Edges and hinges whose vertices are fetched ahead of their turn */
#define LOOK_AHEAD 16

void
kphf_hypergraph_begin(KphfHypergraph *graph, const KphfEnv *env, uint64_t most)
{
	*graph = (KphfHypergraph){
		.env = env,
		.degrees = kphf_alloc(env, 3 * most, sizeof(uint8_t)),
		.sums = kphf_alloc(env, 3 * most, sizeof(uint64_t)),
		.hinges = kphf_alloc(env, 3 * most + 1, sizeof(uint32_t)),
	};
}

void
kphf_hypergraph_end(KphfHypergraph *graph)
{
	graph->env->free(graph->hinges);
	graph->env->free(graph->sums);
	graph->env->free(graph->degrees);
}

KPHF_INLINE void
prefetch_edge(const KphfHypergraph *graph, uint64_t hash)
{
	const KphfEdge edge = kphf_edge(hash, graph->side);

	for (uint32_t i = 0; i < 3; i++)
	{
		__builtin_prefetch(&graph->degrees[edge.ends[i]]);
		__builtin_prefetch(&graph->sums[edge.ends[i]]);
	}
}

/* Returns false if a vertex's degree overflows its byte */
static bool
add_edges(KphfHypergraph *graph, const uint64_t *hashes, uint64_t count)
{
	bool counted = true;

	for (uint64_t vertex = 0; vertex < 3 * graph->side; vertex += KPHF_POLL_STEPS)
	{
		const uint64_t some = kphf_min(KPHF_POLL_STEPS, 3 * graph->side - vertex);

		graph->env->poll();
		memset(graph->degrees + vertex, 0, some);
		memset(graph->sums + vertex, 0, some * sizeof(uint64_t));
	}
	for (uint64_t i = 0; i < count; i++)
	{
		const KphfEdge edge = kphf_edge(hashes[i], graph->side);

		kphf_poll_at(graph->env, i + 1);
		prefetch_edge(graph, hashes[kphf_min(i + LOOK_AHEAD, count - 1)]);
		for (uint32_t end = 0; end < 3; end++)
		{
			counted &= ++graph->degrees[edge.ends[end]] != 0;
			graph->sums[edge.ends[end]] ^= hashes[i];
		}
	}
	return counted;
}

bool
kphf_peel(KphfHypergraph *graph, const uint64_t *hashes, uint64_t count, uint64_t side)
{
	uint32_t *const queue = graph->hinges;
	uint64_t queued = 0;

	graph->side = side;
	graph->peeled = 0;
	if (!add_edges(graph, hashes, count))
		return false;
	for (uint64_t vertex = 0; vertex < 3 * side; vertex++)
	{
		kphf_poll_at(graph->env, vertex + 1);
		queue[queued] = vertex;
		queued += graph->degrees[vertex] == 1;
	}
	for (uint64_t next = 0; next < queued; next++)
	{
		const uint32_t hinge = queue[next];
		const uint64_t hash = graph->sums[hinge];

		kphf_poll_at(graph->env, next + 1);
		if (next + 2 * (uint64_t) LOOK_AHEAD < queued)
		{
			__builtin_prefetch(&graph->sums[queue[next + 2 * (uint64_t) LOOK_AHEAD]]);
			prefetch_edge(graph, graph->sums[queue[next + LOOK_AHEAD]]);
		}

		/* Skip it if its edge has since been peeled from another vertex. */
		if (graph->degrees[hinge] == 0)
			continue;

		const KphfEdge edge = kphf_edge(hash, side);

		queue[graph->peeled++] = hinge;
		for (uint32_t end = 0; end < 3; end++)
		{
			graph->sums[edge.ends[end]] ^= hash;
			queue[queued] = edge.ends[end];
			queued += --graph->degrees[edge.ends[end]] == 1;
		}
		graph->sums[hinge] = hash;
	}
	return true;
}

void
kphf_assign_peeled(const KphfHypergraph *graph, uint8_t *values, uint64_t first)
{
	for (uint64_t i = graph->peeled; i-- > 0;)
	{
		const uint32_t hinge = graph->hinges[i];
		const uint32_t third = (hinge >= graph->side) + (hinge >= 2 * graph->side);

		kphf_poll_at(graph->env, i + 1);
		__builtin_prefetch(&graph->sums[graph->hinges[i - kphf_min(i, LOOK_AHEAD)]]);
		kphf_set_hinge(
			values, first + hinge,
			(third + 3 - kphf_edge_sum(values, first, kphf_edge(graph->sums[hinge], graph->side))) %
				3);
	}
}
