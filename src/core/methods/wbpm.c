/*
 * method=wbpm: Weaver and Heule's weighted bipartite perfect matching (survey, section 5.2).
 *
 * The keys are split into parts (core/choice/parts.h).  Each key has a list of candidates among the
 * places of its part, and a matching (core/choice/matching.h) chooses one for it alone.  The choice
 * is stored in unary, a bit at a time, in a retrieval structure (core/bits/retrieval.h): choice 2
 * is 0, 0, 1.  The matching of least weight makes these codes as short as they can be, 1.83 bits a
 * key.
 *
 *   parts, retrieval of 1 bit
 */
#include "core/bits/retrieval.h"
#include "core/choice/matching.h"
#include "core/choice/parts.h"
#include "core/methods/method.h"
#include "core/sort.h"

/* Stored.  A larger part spends less on its entry, and takes longer to match for each key. */
#define PART_KEYS 512

_Static_assert(2 * PART_KEYS <= KPHF_MAX_MATCHED, "the largest part fits a matching");

/* A place for each key, and none to spare */
static const KphfPartShape shape = {PART_KEYS, 1024, 0};

typedef struct Wbpm
{
	KphfParts parts;
	KphfRetrieval codes;
} Wbpm;

KPHF_FITS_VIEW(Wbpm);

typedef struct Matcher
{
	const KphfEnv *env;
	KphfList entries; /* a KphfPair for each bit of each code */
	KphfMatching matching;
} Matcher;

/* The retrieval key for the bit that says whether a key has made this choice */
KPHF_INLINE uint64_t
hash_of_choice(uint64_t hash, uint64_t choice)
{
	return kphf_mix(hash + choice * KPHF_GOLDEN);
}

KPHF_INLINE uint64_t
place_of(const KphfPart *part, uint64_t hash, uint64_t choice)
{
	return kphf_scale(
		hash_of_choice(hash, (part->seed + UINT64_C(1)) * KPHF_MATCHING_CHOICES + choice),
		part->places);
}

static bool
solve_part(void *state, const KphfPart *part, const uint64_t *hashes, uint32_t count)
{
	Matcher *const matcher = state;
	KphfMatching *const matching = &matcher->matching;

	for (uint32_t key = 0; key < count; key++)
		for (uint32_t choice = 0; choice < KPHF_MATCHING_CHOICES; choice++)
			matching->candidates[key][choice] = place_of(part, hashes[key], choice);
	if (!kphf_match(matching, count))
		return false;
	for (uint32_t key = 0; key < count; key++)
	{
		const uint32_t chosen = matching->choices[key];
		KphfPair *const code =
			kphf_list_grow(matcher->env, &matcher->entries, chosen + 1, sizeof(KphfPair));

		for (uint32_t choice = 0; choice <= chosen; choice++)
			code[choice] = (KphfPair){hash_of_choice(hashes[key], choice), choice == chosen};
	}
	return true;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const KphfEnv *const env = writer->env;
	Matcher *const matcher = kphf_alloc(env, 1, sizeof(Matcher));
	KphfList *const entries = &matcher->entries;

	(void) options;
	matcher->env = env;

	/* Room for a little more than the usual codes, so that the list rarely moves */
	*entries = (KphfList){0};
	kphf_list_grow(env, entries, 2 * count - count / 8, sizeof(KphfPair));
	entries->count = 0;

	const bool built =
		kphf_parts_write(writer, &shape, hashes, count, solve_part, matcher) &&
		kphf_retrieval_write(writer, entries->items,
							 kphf_distinct_pairs(env, entries->items, entries->count), 1, 0);

	kphf_list_free(env, entries);
	env->free(matcher);
	return built;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Wbpm *const function = view;
	const KphfPart part = kphf_part_of(&shape, &function->parts, hash);
	uint32_t choice = 0;

	while (choice < KPHF_MATCHING_CHOICES - 1 &&
		   kphf_retrieve(&function->codes, hash_of_choice(hash, choice)) == 0)
		choice++;
	return kphf_min(part.first_place + place_of(&part, hash, choice), function->parts.keys - 1);
}

/* Most keys make one of the first two choices */
static void
prefetch(const void *view, uint64_t hash)
{
	const Wbpm *const function = view;

	kphf_retrieval_prefetch(&function->codes, hash_of_choice(hash, 0));
	kphf_retrieval_prefetch(&function->codes, hash_of_choice(hash, 1));
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Wbpm *const function = view;

	(void) options;
	kphf_parts_read(reader, &shape, count, &function->parts);
	kphf_retrieval_read(reader, 1, 0, &function->codes);
	return lookup;
}

const KphfMethod kphf_wbpm_method = {
	.name = "wbpm",
	.most_bits = 2,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
