/*
 * Searches for CONSENSUS-coded thresholds.  bumping.h explains ranks and histories.
 *
 * The thresholds before a bin seed its fingerprints, so each choice of them gives the bin a fresh
 * chance of keeping exactly k keys.  A path is one such series of choices.  This is a beam search:
 * at each bin it keeps the few paths that have left the fewest slots free.  Unlike the paper's
 * backtracking, that needs no table of acceptable losses, and has a fixed cost per bin.
 */
#include "core/bumping/seeded.h"

/* Paths followed at once: build time grows with it, and free slots shrink */
#define PATHS 8

/* After a stretch of this many bins the best path becomes final, which bounds the memory. */
#define STRETCH 1024

typedef struct Path
{
	uint32_t history;	 /* for the next bin */
	uint32_t free_slots; /* since the start of the stretch */
	uint16_t rank;		 /* that this bin stores */
	uint16_t parent;	 /* among the previous step's paths */
} Path;

/* One bin, and the best paths that end at it */
typedef struct Step
{
	uint64_t start; /* of the bin's hashes */
	uint64_t end;
	uint32_t count;	   /* of paths */
	Path paths[PATHS]; /* best first */
} Step;

typedef struct Search
{
	KphfBumper *bumper;
	uint64_t *hashes;
	uint64_t bumped;
	uint32_t *rank_counts;
	Step *steps; /* steps[0] holds the path from which the stretch starts */
} Search;

/* Inserts a path among the step's best.  Returns false if it is not good enough. */
static bool
offer(Step *step, Path path)
{
	uint32_t at = step->count;

	if (at == PATHS && path.free_slots >= step->paths[--at].free_slots)
		return false;
	step->count += step->count < PATHS;
	for (; at > 0 && path.free_slots < step->paths[at - 1].free_slots; at--)
		step->paths[at] = step->paths[at - 1];
	step->paths[at] = path;
	return true;
}

/* Offers the step the best continuations of one of the previous step's paths */
static void
extend(const Search *search, const Path *path, uint16_t parent, Step *step)
{
	const KphfThresholdRanks ranks = search->bumper->shape.ranks;
	const uint32_t k = search->bumper->k;
	const uint32_t history = path->history;
	uint32_t *const counts = search->rank_counts;
	uint32_t rank = 0;
	uint32_t kept = 0;

	memset(counts, 0, sizeof(uint32_t) << ranks.bits);
	for (uint64_t i = step->start; i < step->end; i++)
	{
		kphf_poll_at(search->bumper->env, i);
		counts[kphf_rank(&ranks, kphf_seeded_fingerprint(search->hashes[i], history))]++;
	}
	while (rank < kphf_mask(ranks.bits) && kept + counts[rank] <= k)
		kept += counts[rank++];

	/*
	 * rank is now the highest that keeps at most k keys.  Lower ranks give the next bin other
	 * histories, so offer those too, until one leaves more than one slot free.
	 */
	while (offer(step, (Path){history >> ranks.bits | rank << (KPHF_HISTORY_BITS - ranks.bits),
							  path->free_slots + k - kept, rank, parent}) &&
		   rank > 0 && k - kept <= 1)
		kept -= counts[--rank];
}

/*
 * Closes the bins of steps 1 to last by the best path, and moves their bumped hashes to the front
 */
static void
commit_path(Search *search, uint32_t last)
{
	Step *const steps = search->steps;
	const KphfThresholdRanks *const ranks = &search->bumper->shape.ranks;

	for (uint32_t i = last; i > 1; i--)
		steps[i - 1].paths[0] = steps[i - 1].paths[steps[i].paths[0].parent];
	for (uint32_t i = 1; i <= last; i++)
	{
		const uint64_t before = search->bumped;
		const uint32_t history = steps[i - 1].paths[0].history;
		const uint32_t rank = steps[i].paths[0].rank;

		for (uint64_t at = steps[i].start; at < steps[i].end; at++)
		{
			const uint64_t hash = search->hashes[at];

			kphf_poll_at(search->bumper->env, at);
			search->hashes[search->bumped] = hash;
			search->bumped += kphf_rank(ranks, kphf_seeded_fingerprint(hash, history)) >= rank;
		}
		kphf_bumper_record(search->bumper, rank,
						   steps[i].end - steps[i].start - (search->bumped - before));
	}
}

uint64_t
kphf_close_seeded_layer(KphfBumper *bumper, const KphfLayer *layer, uint64_t *hashes,
						uint64_t count)
{
	const KphfEnv *const env = bumper->env;
	Search search = {
		.bumper = bumper,
		.hashes = hashes,
		.rank_counts = kphf_alloc(env, (size_t) 1 << bumper->rank_bits, sizeof(uint32_t)),
		.steps = kphf_alloc(env, kphf_min(layer->bins, STRETCH) + 1, sizeof(Step)),
	};
	uint64_t at = 0;

	for (uint32_t first = 0; first < layer->bins; first += STRETCH)
	{
		const uint32_t length = kphf_min(STRETCH, layer->bins - first);

		search.steps[0].count = 1;
		search.steps[0].paths[0] =
			(Path){.history = kphf_window(bumper->stored_ranks,
										  (uint64_t) bumper->closed * bumper->rank_bits)};
		for (uint32_t i = 1; i <= length; i++)
		{
			Step *const step = &search.steps[i];

			step->count = 0;
			step->start = at;
			while (at < count && kphf_layer_bin(layer, hashes[at]) < first + i)
				at++;
			step->end = at;
			for (uint32_t p = 0; p < step[-1].count; p++)
			{
				/* A path that is already behind a full step cannot enter it */
				if (step->count == PATHS &&
					step[-1].paths[p].free_slots >= step->paths[PATHS - 1].free_slots)
					break;
				extend(&search, &step[-1].paths[p], p, step);
			}
		}
		commit_path(&search, length);
	}
	memmove(hashes + search.bumped, hashes + at, (count - at) * sizeof(uint64_t));
	env->free(search.steps);
	env->free(search.rank_counts);
	return search.bumped + count - at;
}
