/*
 * The matching of wbpm, against a search of all subsets of the places.
 */
#include "core/choice/matching.h"

#include "unit/harness.h"

#define MOST_KEYS 9
#define NO_MATCHING 1000

/* For each set of places, the least weight at which as many of the first keys fill it */
static uint32_t
least_weight(const KphfMatching *matching, uint32_t count)
{
	uint32_t weights[1 << MOST_KEYS] = {0};

	for (uint32_t set = 1; set < 1U << count; set++)
	{
		weights[set] = NO_MATCHING;
		for (uint32_t choice = 0; choice < KPHF_MATCHING_CHOICES; choice++)
		{
			const uint32_t place = 1U << matching->candidates[kphf_popcount(set) - 1][choice];

			if (set & place)
				weights[set] = kphf_min(weights[set], weights[set - place] + choice);
		}
	}
	return weights[(1 << count) - 1];
}

void
test_matching(void)
{
	static KphfMatching matching;
	uint32_t impossible = 0;

	for (uint32_t round = 0; round < 1500; round++)
	{
		const uint32_t count = 1 + round % MOST_KEYS;
		uint32_t taken = 0;
		uint32_t weight = 0;

		/* A key that draws from only the first few places makes long paths, and dead ends */
		for (uint32_t key = 0; key < count; key++)
		{
			const uint32_t range = next_random() % 2 ? count : 1 + next_random() % count;

			for (uint32_t choice = 0; choice < KPHF_MATCHING_CHOICES; choice++)
				matching.candidates[key][choice] = next_random() % range;
		}
		if (!kphf_match(&matching, count))
		{
			CHECK(least_weight(&matching, count) == NO_MATCHING);
			impossible++;
			continue;
		}
		for (uint32_t key = 0; key < count; key++)
		{
			taken |= 1U << matching.candidates[key][matching.choices[key]];
			weight += matching.choices[key];
		}
		CHECK(taken == kphf_mask(count) && weight == least_weight(&matching, count));
	}
	CHECK(impossible > 0);
	done("a matching is perfect and of least weight, or there is none", "");
}
