/*
 * method=phast: PHast+ with wrapping (survey, 6.1).
 *
 * A key belongs to a short slice of the places, and the slices move along with the
 * buckets.  A bucket's seed shifts all its keys alike, each around its slice.  So one
 * word of the map of taken places tests a whole run of seeds for a key, and that map is
 * only ever needed near the current bucket.  Of the seeds that fit, a bucket takes the one
 * that lands lowest.  If none does, it gets seed 0, and its keys go to the next level.
 */
#include "core/bits/remap.h"
#include "core/methods/method.h"
#include "core/sort.h"

/*
 * What a builder chooses; a value stores them.  With slices half as long a function is a
 * thirtieth smaller, and takes a fifth longer to build, as its keys wrap around more often.
 */
#define BUCKET_KEYS 6
#define SEED_BITS 10
#define SLICE_LOG 12

#define BUMPED 0

/* Each level bumps a few keys in a hundred; the last ones are numbered by a cascade */
#define MAX_LEVELS 8
#define FEWEST_KEYS 256

/* A larger bucket is bumped unseen; chance makes one in 10^13 */
#define MAX_BUCKET 32

#define MAX_SEED_BITS 12
#define MAX_SLICE_LOG 14

/* Above the longest delay */
#define RING 2048

typedef struct Level
{
	uint64_t buckets;
	uint64_t slices;
	uint64_t slice_mask;
	uint64_t first_place;
	KphfPacked seeds;
} Level;

typedef struct Phast
{
	uint32_t level_count;
	Level levels[MAX_LEVELS];
	KphfRemap remap;
	uint64_t first_last_place;
	KphfCascade last; /* if it has keys */
} Phast;

KPHF_FITS_VIEW(Phast);

/* A bucket that waits for its turn, in a list of those with the same turn */
typedef struct Waiting
{
	uint32_t first_key;
	uint16_t size;
	uint16_t next;
} Waiting;

#define NOBODY UINT16_MAX

typedef struct Placer
{
	const KphfEnv *env;
	Level level;
	const uint64_t *hashes;
	uint8_t *taken;
	uint8_t *seeds;
	KphfList bumped;
} Placer;

KPHF_INLINE uint64_t
place_of(const Level *level, uint64_t hash, uint64_t seed)
{
	return level->first_place + kphf_scale(hash, level->slices) +
		   ((hash + seed) & level->slice_mask);
}

/* A vector of the size that needs no check of the processor */
typedef uint64_t Words __attribute__((vector_size(16)));

KPHF_INLINE Words
load_words(const uint8_t *bytes)
{
	return (Words){kphf_load(bytes), kphf_load(bytes + sizeof(uint64_t))};
}

/* The first of so many shifts at which all places are free, or at least that many */
KPHF_INLINE uint64_t
first_free_shift(const uint8_t *taken, const uint64_t *places, uint32_t size, uint64_t shifts)
{
	for (uint64_t shift = 0; shift < shifts; shift += 8 * sizeof(Words))
	{
		Words blocked = {0};

		/* Where the two loads overlap they agree */
		for (uint32_t i = 0; i < size; i++)
		{
			const uint8_t *const bytes = taken + shift / 8 + places[i] / 8;

			blocked |= load_words(bytes) >> places[i] % 8 | load_words(bytes + 1)
																<< (8 - places[i] % 8);
		}
		if ((blocked[0] & blocked[1]) != UINT64_MAX)
			return shift + (blocked[0] != UINT64_MAX ? kphf_lowest_bit(~blocked[0])
													 : 64 + kphf_lowest_bit(~blocked[1]));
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

/* Between two seeds at which a key wraps around, all places rise together, so the first fit is the
 * best */
KPHF_INLINE uint32_t
best_seed(const Placer *placer, const uint64_t *hashes, uint32_t size)
{
	const uint64_t slice = placer->level.slice_mask + 1;
	const uint64_t end = kphf_min(UINT64_C(1) << placer->level.seeds.width, slice + 1);
	uint64_t places[MAX_BUCKET];
	uint64_t wraps[MAX_BUCKET]; /* the seed at which each does */
	uint64_t sum = 0;
	uint64_t lowest = UINT64_MAX / 2;
	uint32_t best = BUMPED;

	for (uint32_t i = 0; i < size; i++)
	{
		places[i] = place_of(&placer->level, hashes[i], 1);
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
take_places(const Placer *placer, const uint64_t *hashes, uint32_t size)
{
	const uint32_t seed = best_seed(placer, hashes, size);

	for (uint32_t i = 0; i < size && seed != BUMPED; i++)
		kphf_set_bit(placer->taken, place_of(&placer->level, hashes[i], seed));
	return seed;
}

/* With a constant size the loops over the keys unroll, and their ends are not mispredicted */
static uint32_t
take_places_of_any(const Placer *placer, const uint64_t *hashes, uint64_t size)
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
		default:
			return size > 0 && size <= MAX_BUCKET ? take_places(placer, hashes, size) : BUMPED;
	}
#undef CASE
}

static void
place_bucket(Placer *placer, uint64_t first_key, uint64_t size)
{
	const uint64_t *const hashes = placer->hashes + first_key;
	const uint32_t seed = take_places_of_any(placer, hashes, size);

	if (seed == BUMPED)
		memcpy(kphf_list_grow(placer->env, &placer->bumped, size, sizeof(uint64_t)), hashes,
			   size * sizeof(uint64_t));
	else
		kphf_packed_set(placer->seeds, placer->level.seeds.width,
						kphf_scale(hashes[0], placer->level.buckets), seed);
}

/* Small buckets fit almost anywhere, so they wait, and fill what the large ones have left */
static void
place_buckets(Placer *placer, uint64_t count)
{
	const Level *const level = &placer->level;
	uint32_t delays[MAX_BUCKET + 1];
	Waiting waiting[RING];
	uint16_t turns[RING];

	for (uint32_t size = 1; size <= MAX_BUCKET; size++)
		delays[size] = (level->slice_mask + 1) * 7 / (size + 3) / BUCKET_KEYS;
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

/* A level has as many places as it is offered keys */
static Level
shape_level(uint64_t count, uint64_t buckets, uint32_t slice_log, uint32_t seed_bits,
			uint64_t first_place)
{
	return (Level){buckets,
				   count - kphf_min(count, kphf_mask(slice_log)),
				   kphf_mask(slice_log),
				   first_place,
				   {NULL, seed_bits}};
}

/* Returns the number of keys that it has bumped, which are then the first, rehashed and sorted */
static uint64_t
write_level(KphfWriter *writer, Placer *placer, uint64_t *hashes, uint64_t count,
			uint64_t first_place)
{
	const uint64_t buckets = count / BUCKET_KEYS;
	const uint32_t slice_log =
		kphf_min(SLICE_LOG, kphf_min(kphf_log2(count) / 2 + 2, kphf_log2(count) - 4));

	kphf_write_number(writer, count);
	kphf_write_number(writer, buckets);
	kphf_write_number(writer, slice_log);
	kphf_write_number(writer, SEED_BITS);
	placer->level = shape_level(count, buckets, slice_log, SEED_BITS, first_place);
	placer->seeds = kphf_write_bits(writer, buckets * SEED_BITS);
	placer->bumped.count = 0;
	place_buckets(placer, count);

	uint64_t *const bumped = placer->bumped.items;

	for (uint64_t i = 0; i < placer->bumped.count; i++)
	{
		kphf_poll_at(writer->env, i);
		hashes[i] = kphf_mix(bumped[i]);
	}
	kphf_sort_words(writer->env, hashes, bumped, placer->bumped.count);
	return placer->bumped.count;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const KphfEnv *const env = writer->env;
	KphfList taken = {0};
	Placer placer = {.env = env, .hashes = hashes};
	uint64_t places = 0;
	uint64_t left = count;

	(void) options;
	for (uint32_t level = 0;; level++)
	{
		const size_t more = left / 8 + 1 + (level == 0 ? 2 * sizeof(Words) : 0);

		memset(kphf_list_grow(env, &taken, more, 1), 0, more);
		placer.taken = taken.items;
		if (level == MAX_LEVELS || left < FEWEST_KEYS)
			break;

		const uint64_t offered = left;

		left = write_level(writer, &placer, hashes, offered, places);
		places += offered;
	}
	for (uint64_t i = 0; i < left; i++)
		kphf_set_bit(placer.taken, places++);
	kphf_write_number(writer, 0);
	kphf_write_number(writer, left);

	/* Only crafted keys are bumped so often that the value would outgrow its limit */
	const bool built = places <= count + count / 2 + FEWEST_KEYS &&
					   (left == 0 || kphf_cascade_write(writer, hashes, left));

	if (built)
		kphf_remap_write(writer, placer.taken, count, places);
	kphf_list_free(env, &placer.bumped);
	kphf_list_free(env, &taken);
	return built;
}

KPHF_INLINE uint64_t
seed_of(const Level *level, uint64_t hash)
{
	return kphf_packed_get(level->seeds, kphf_scale(hash, level->buckets));
}

static __attribute__((noinline)) uint64_t
look_up_from(const Phast *function, uint32_t level, uint64_t hash)
{
	for (; level < function->level_count; level++, hash = kphf_mix(hash))
	{
		const uint64_t seed = seed_of(&function->levels[level], hash);

		if (seed != BUMPED)
			return kphf_remap(&function->remap, place_of(&function->levels[level], hash, seed));
	}
	if (function->last.keys == 0)
		return 0;
	return kphf_remap(&function->remap,
					  function->first_last_place + kphf_cascade_lookup(&function->last, hash));
}

/* The first level has exactly the function's places */
static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Phast *const function = view;
	const uint64_t seed = seed_of(function->levels, hash);

	return KPHF_LIKELY(seed != BUMPED) ? place_of(function->levels, hash, seed)
									   : look_up_from(function, 1, kphf_mix(hash));
}

static uint64_t
lookup_few(const void *view, uint64_t hash)
{
	return look_up_from(view, 0, hash);
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Phast *const function = view;

	if (function->level_count > 0)
		kphf_packed_prefetch(function->levels->seeds, kphf_scale(hash, function->levels->buckets));
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Phast *const function = view;
	uint64_t places = 0;

	(void) options;
	for (function->level_count = 0;; function->level_count++)
	{
		const uint64_t offered =
			kphf_read_number(reader, 0, function->level_count < MAX_LEVELS ? count : 0);

		if (offered == 0)
			break;

		const uint64_t buckets = kphf_read_number(reader, 1, offered);
		const uint32_t slice_log =
			kphf_read_number(reader, 0, kphf_min(MAX_SLICE_LOG, kphf_log2(offered)));
		Level *const level = &function->levels[function->level_count];

		*level = shape_level(offered, buckets, slice_log,
							 kphf_read_number(reader, 1, MAX_SEED_BITS), places);
		level->seeds = kphf_read_packed(reader, buckets, level->seeds.width);
		places += offered;
	}
	function->first_last_place = places;
	function->last.keys = kphf_read_number(reader, 0, count);
	if (function->last.keys > 0)
		kphf_cascade_read(reader, function->last.keys, &function->last);
	kphf_remap_read(reader, count, &function->remap);
	return function->level_count > 0 ? lookup : lookup_few;
}

const KphfMethod kphf_phast_method = {
	.name = "phast",
	.most_bits = 3,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
