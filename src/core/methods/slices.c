/*
 * Finds the seed of each bucket in one level of method=phast; slices.h explains the terms.
 */
#include "core/methods/slices.h"

#include "core/split/kernel.h"

/* A larger bucket is bumped without a search.  Random hashes make one in 10^12. */
#define MAX_BUCKET 32

/* The buckets that wait are kept in rings of this size, which must exceed the longest delay */
#define RING 4096

/* A bucket that waits for its turn, in a list of those with the same turn */
typedef struct Waiting
{
	uint32_t first_key;
	uint16_t size;
	uint16_t next;
} Waiting;

#define NOBODY UINT16_MAX

/* The compiler splits this into whatever vectors the instruction set has */
#define WORDS 4
typedef uint64_t Words __attribute__((vector_size(WORDS * sizeof(uint64_t))));

KPHF_INLINE void
load_words(Words *words, const uint8_t *bytes)
{
	memcpy(words, bytes, sizeof(Words));
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	for (size_t i = 0; i < WORDS; i++)
		(*words)[i] = kphf_little_endian((*words)[i]);
#endif
}

/* Returns the least shift at which all the places are free, or shifts or more if none is below */
KPHF_INLINE uint64_t
first_free_shift(const uint8_t *taken, const uint64_t *places, uint32_t size, uint64_t shifts)
{
	for (uint64_t shift = 0; shift < shifts; shift += 8 * sizeof(Words))
	{
		Words blocked = {0};

		/* The second load supplies the top bits.  Where the two overlap, they agree. */
		for (uint32_t i = 0; i < size; i++)
		{
			Words here;
			Words next;

			load_words(&here, taken + shift / 8 + places[i] / 8);
			load_words(&next, taken + shift / 8 + places[i] / 8 + 1);
			blocked |= here >> places[i] % 8 | next << (8 - places[i] % 8);
		}
		if ((blocked[0] & blocked[1] & blocked[2] & blocked[3]) == UINT64_MAX)
			continue;

		uint64_t free = 0;

		for (uint64_t word = WORDS; word-- > 0;)
			free = blocked[word] != UINT64_MAX ? 64 * word + kphf_lowest_bit(~blocked[word]) : free;
		return shift + free;
	}
	return shifts;
}

KPHF_INLINE bool
are_distinct(const uint64_t *places, uint32_t size)
{
	bool distinct = true;

	for (uint32_t i = 1; i < size; i++)
		for (uint32_t j = 0; j < i; j++)
			distinct &= places[i] != places[j];
	return distinct;
}

/*
 * Returns the seed that fits with the lowest sum of places, or KPHF_BUMPED_SEED.  Between two seeds
 * at which some key wraps around, all places rise together.  So in each such range of seeds, only
 * the first that fits can be the best.
 */
KPHF_INLINE uint32_t
best_seed(const KphfSlicePlacer *placer, const uint64_t *hashes, uint32_t size)
{
	const uint64_t slice = placer->level.slice_mask + 1;
	const uint64_t end = kphf_min(UINT64_C(1) << placer->level.seeds.width, slice + 1);
	uint64_t places[MAX_BUCKET];
	uint64_t wraps[MAX_BUCKET]; /* the seed at which each key wraps around */
	uint64_t sum = 0;
	uint64_t lowest = UINT64_MAX / 2;
	uint32_t best = KPHF_BUMPED_SEED;

	for (uint32_t i = 0; i < size; i++)
	{
		places[i] = kphf_slice_place(&placer->level, hashes[i], 1);
		wraps[i] = 1 + slice - ((hashes[i] + 1) & (slice - 1));
		sum += places[i];
	}
	for (uint64_t seed = 1, next; seed < end; seed = next)
	{
		next = end;
		for (uint32_t i = 0; i < size; i++)
			next = kphf_min(next, wraps[i] > seed ? wraps[i] : end);
		if (sum < lowest)
		{
			const uint64_t useful = kphf_min(next - seed, (lowest - sum - 1) / size + 1);
			const uint64_t shift = first_free_shift(placer->taken, places, size, useful);

			if (shift < useful && are_distinct(places, size))
			{
				lowest = sum + shift * size;
				best = seed + shift;
			}
		}
		sum = 0;
		for (uint32_t i = 0; i < size; i++)
			sum += places[i] += next - seed - (wraps[i] == next ? slice : 0);
	}
	return best;
}

KPHF_INLINE uint32_t
take_places(const KphfSlicePlacer *placer, const uint64_t *hashes, uint32_t size)
{
	const uint32_t seed = best_seed(placer, hashes, size);

	for (uint32_t i = 0; i < size && seed != KPHF_BUMPED_SEED; i++)
		kphf_set_bit(placer->taken, kphf_slice_place(&placer->level, hashes[i], seed));
	return seed;
}

/* With a constant size the loops over the keys unroll, and their ends are not mispredicted */
KPHF_INLINE uint32_t
take_places_of_any(const KphfSlicePlacer *placer, const uint64_t *hashes, uint64_t size)
{
#define CASE(constant) \
	case constant: \
		return take_places(placer, hashes, constant)

	switch (size)
	{
		CASE(1);
		CASE(2);
		CASE(3);
		CASE(4);
		CASE(5);
		CASE(6);
		CASE(7);
		CASE(8);
		CASE(9);
		CASE(10);
		CASE(11);
		CASE(12);
		default:
			return size > 0 && size <= MAX_BUCKET ? take_places(placer, hashes, size)
												  : KPHF_BUMPED_SEED;
	}
#undef CASE
}

static uint32_t
take_places_plain(const KphfSlicePlacer *placer, const uint64_t *hashes, uint64_t size)
{
	return take_places_of_any(placer, hashes, size);
}

#ifdef KPHF_X86_KERNELS
static __attribute__((target("avx2,bmi2"))) uint32_t
take_places_avx2(const KphfSlicePlacer *placer, const uint64_t *hashes, uint64_t size)
{
	return take_places_of_any(placer, hashes, size);
}
#else
#define take_places_avx2 take_places_plain
#endif

static void
place_bucket(KphfSlicePlacer *placer, uint64_t first_key, uint64_t size)
{
	const uint64_t *const hashes = placer->hashes + first_key;
	const uint32_t seed = placer->env->kernel->lanes > 1 ? take_places_avx2(placer, hashes, size)
														 : take_places_plain(placer, hashes, size);

	if (seed == KPHF_BUMPED_SEED)
		memcpy(kphf_list_grow(placer->env, &placer->bumped, size, sizeof(uint64_t)), hashes,
			   size * sizeof(uint64_t));
	else
		kphf_packed_set(placer->seeds, placer->level.seeds.width,
						kphf_scale(hashes[0], placer->level.buckets), seed);
}

/*
 * Buckets are placed roughly in order, but each is delayed by a number of buckets that is greater
 * the smaller it is.  Small buckets fit almost anywhere, so they fill what the large ones have
 * left.
 */
void
kphf_place_in_slices(KphfSlicePlacer *placer, uint64_t count)
{
	const KphfSliceLevel *const level = &placer->level;
	uint32_t delays[MAX_BUCKET + 1];
	Waiting waiting[RING];
	uint16_t turns[RING];

	for (uint32_t size = 1; size <= MAX_BUCKET; size++)
		delays[size] = (level->slice_mask + 1) * 7 / (size + 3) * level->buckets / count;
	KPHF_ASSERT(delays[1] < RING);
	memset(turns, 0xFF, sizeof(turns));
	for (uint64_t bucket = 0, end = 0; bucket <= level->buckets + delays[1]; bucket++)
	{
		const uint64_t first = end;

		kphf_poll_at(placer->env, 16 * bucket);
		while (end < count && kphf_scale(placer->hashes[end], level->buckets) == bucket)
			end++;
		if (end - first > MAX_BUCKET)
			place_bucket(placer, first, end - first);
		else if (end > first)
		{
			uint16_t *const turn = &turns[(bucket + delays[end - first]) % RING];

			waiting[bucket % RING] = (Waiting){first, end - first, *turn};
			*turn = bucket % RING;
		}
		for (uint16_t *turn = &turns[bucket % RING]; *turn != NOBODY; *turn = waiting[*turn].next)
			place_bucket(placer, waiting[*turn].first_key, waiting[*turn].size);
	}
}
