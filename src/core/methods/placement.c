/*
 * method=placement: bucket placement (k-perfect hashing, section 5).
 *
 * The keys are hashed to buckets; see bucket_curve.h.  From the largest on, each bucket gets the
 * first seed that sends all its keys to bins with room.  A bucket that no seed fits is bumped: it
 * gets the seed 0, and its keys take the remaining room through core/bits/leftovers.h.  That bounds
 * the search.
 *
 *   curve, a seed for each bucket, leftovers
 *
 * At k=1 a seed is one byte, as in PtrHash and PHast, so that a lookup is one memory access.
 * Otherwise the seeds are Rice-coded (core/bits/rice.h).
 */
#include "core/bits/leftovers.h"
#include "core/bits/rice.h"
#include "core/methods/bucket_curve.h"
#include "core/methods/buckets.h"
#include "core/methods/method.h"

#define BUMPED 0

/* The most seeds that are tested together, key by key.  That avoids a branch for each seed. */
#define BATCH 64

/*
 * The last seed tried above k=1.  A higher limit would bump fewer buckets, after a longer search.
 */
#define MAX_RICE_SEED 2048

/* Buckets whose hashes are fetched ahead of their turn */
#define LOOK_AHEAD 4

typedef struct Placement
{
	uint64_t span;
	KphfBucketCurve curve;
	const uint8_t *byte_seeds;
	KphfRice rice_seeds;
	KphfLeftovers leftovers;
} Placement;

KPHF_FITS_VIEW(Placement);

typedef struct Placer
{
	const KphfEnv *env;
	uint64_t span;
	uint8_t *full;	/* a bit for each bin, which stays in the cache better than room */
	uint32_t *room; /* in each bin; NULL at k=1 */
} Placer;

/*
 * The bits that an average seed should take.  More bits make fewer buckets and a smaller function,
 * but a longer search.  With a large k most keys are placed at the first try, so it can afford
 * more.
 */
static double
seed_bits(uint32_t k)
{
	return k == 1 ? 5.0 : k < 32 ? 5.2 : 6.4;
}

/* The number of bins in 32.32 fixed point, so that a short last bin is hit less often */
static uint64_t
span_of(uint64_t keys, uint32_t k)
{
	return (keys << 32) / k;
}

KPHF_INLINE uint64_t
bin_of(uint64_t hash, uint64_t seed, uint64_t span)
{
	return kphf_scale(hash * KPHF_GOLDEN * (2 * seed + 1), span) >> 32;
}

/*
 * Takes room in a bin for each hash of a bucket, or for none if a bin is full.  That can happen
 * even after place_bucket's test, because the bucket's own keys may fill a bin.
 */
static bool
take_slots(const Placer *placer, const uint64_t *hashes, uint32_t size, uint32_t seed)
{
	for (uint32_t i = 0; i < size; i++)
	{
		uint64_t bin = bin_of(hashes[i], seed, placer->span);

		if (!kphf_get_bit(placer->full, bin))
		{
			placer->full[bin / 8] |= (placer->room == NULL || --placer->room[bin] == 0)
									 << (bin % 8);
			continue;
		}
		while (i-- > 0)
		{
			bin = bin_of(hashes[i], seed, placer->span);
			placer->full[bin / 8] &= ~(1 << (bin % 8));
			if (placer->room != NULL)
				placer->room[bin]++;
		}
		return false;
	}
	return true;
}

/* Returns the first seed that fits, whose room it has taken, or BUMPED */
static uint32_t
place_bucket(const Placer *placer, const uint64_t *hashes, uint32_t size, uint32_t last_seed)
{
	/* A large bucket comes early, when the first seed usually fits */
	uint32_t batch = size > 12 ? 1 : 16;

	for (uint32_t first = 1; first <= last_seed; first += batch, batch = kphf_min(BATCH, 2 * batch))
	{
		uint32_t seeds[BATCH];
		uint32_t alive = kphf_min(batch, last_seed + 1 - first);

		if (size > KPHF_POLL_STEPS / BATCH)
			placer->env->poll();
		for (uint32_t s = 0; s < alive; s++)
			seeds[s] = first + s;
		for (uint32_t i = 0; i < size && alive > 1; i++)
		{
			const uint32_t tested = alive;

			alive = 0;
			for (uint32_t s = 0; s < tested; s++)
			{
				const uint32_t seed = seeds[s];

				seeds[alive] = seed;
				alive += !kphf_get_bit(placer->full, bin_of(hashes[i], seed, placer->span));
			}
		}
		for (uint32_t s = 0; s < alive; s++)
			if (take_slots(placer, hashes, size, seeds[s]))
				return seeds[s];
	}
	return BUMPED;
}

/* Replaces each bucket's size in values by its seed, and lists the hashes of bumped buckets */
static void
place_buckets(const Placer *placer, const uint64_t *hashes, uint32_t *values, uint64_t bucket_count,
			  KphfList *leftovers)
{
	const KphfEnv *const env = placer->env;
	const uint32_t last_seed = placer->room == NULL ? UINT8_MAX : MAX_RICE_SEED;
	uint64_t listed;
	KphfBucket *const buckets = kphf_order_buckets(env, values, bucket_count, &listed);

	for (uint64_t i = 0; i < listed; i++)
	{
		const KphfBucket bucket = buckets[i];

		if (i % BATCH == 0)
			env->poll();
		__builtin_prefetch(hashes + buckets[kphf_min(i + LOOK_AHEAD, listed - 1)].start);
		values[bucket.number] = place_bucket(placer, hashes + bucket.start, bucket.size, last_seed);
		if (values[bucket.number] == BUMPED)
			memcpy(kphf_list_grow(env, leftovers, bucket.size, sizeof(uint64_t)),
				   hashes + bucket.start, bucket.size * sizeof(uint64_t));
	}
	env->free(buckets);
}

static bool
write_leftovers(KphfWriter *writer, const Placer *placer, const KphfList *leftovers, uint64_t bins)
{
	KphfList slots = {0};

	for (uint64_t bin = 0; bin < bins; bin++)
	{
		kphf_poll_at(placer->env, bin);
		if (!kphf_get_bit(placer->full, bin))
			kphf_add_free_slots(placer->env, &slots, bin, placer->room ? placer->room[bin] : 1);
	}

	const bool written = kphf_leftovers_write(writer, leftovers->items, &slots, bins);

	kphf_list_free(placer->env, &slots);
	return written;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const KphfEnv *const env = writer->env;
	const uint32_t k = options->k;
	const uint64_t bins = kphf_div_up(count, k);
	const size_t start = writer->bytes.count;
	const Placer placer = {env, span_of(count, k), kphf_alloc_zeros(env, bins / 8 + 1, 1),
						   k > 1 ? kphf_alloc(env, bins, sizeof(uint32_t)) : NULL};
	KphfList leftovers = {0};
	KphfBucketCurve curve;

	kphf_bucket_curve_write(writer, count, k, seed_bits(k));

	KphfReader reader = kphf_read_back(writer, start);

	kphf_bucket_curve_read(&reader, &curve);

	uint32_t *const values = kphf_alloc_zeros(env, curve.buckets, sizeof(uint32_t));

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		values[kphf_bucket_of(&curve, hashes[i])]++;
	}
	for (uint64_t bin = 0; bin < bins && k > 1; bin++)
		placer.room[bin] = kphf_bin_size(count, k, bin);
	place_buckets(&placer, hashes, values, curve.buckets, &leftovers);

	if (k == 1)
		kphf_write_packed(writer, values, curve.buckets, 8);
	else
		kphf_rice_write(writer, values, curve.buckets);
	env->free(values);

	const bool built = write_leftovers(writer, &placer, &leftovers, bins);

	kphf_list_free(env, &leftovers);
	if (placer.room != NULL)
		env->free(placer.room);
	env->free(placer.full);
	return built;
}

KPHF_INLINE uint64_t
seeded_bin(const Placement *function, uint64_t hash, uint64_t seed)
{
	if (!KPHF_LIKELY(seed != BUMPED))
		return kphf_leftover_bin(&function->leftovers, hash);
	return bin_of(hash, seed, function->span);
}

static uint64_t
lookup_byte(const void *view, uint64_t hash)
{
	const Placement *const function = view;

	return seeded_bin(function, hash, function->byte_seeds[kphf_bucket_of(&function->curve, hash)]);
}

static uint64_t
lookup_rice(const void *view, uint64_t hash)
{
	const Placement *const function = view;

	return seeded_bin(function, hash,
					  kphf_rice_get(&function->rice_seeds, kphf_bucket_of(&function->curve, hash)));
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Placement *const function = view;
	const uint64_t bucket = kphf_bucket_of(&function->curve, hash);

	if (function->byte_seeds != NULL)
		__builtin_prefetch(function->byte_seeds + bucket);
	else
		kphf_packed_prefetch(function->rice_seeds.low, bucket);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Placement *const function = view;

	function->span = span_of(count, options->k);
	function->byte_seeds = NULL;
	kphf_bucket_curve_read(reader, &function->curve);
	if (options->k == 1)
		function->byte_seeds = kphf_read_bits(reader, 8 * function->curve.buckets);
	else
		kphf_rice_read(reader, function->curve.buckets, &function->rice_seeds);
	kphf_leftovers_read(reader, kphf_div_up(count, options->k), &function->leftovers);
	return options->k == 1 ? lookup_byte : lookup_rice;
}

const KphfMethod kphf_placement_method = {
	.name = "placement",
	.any_k = true,
	.most_bits = 3,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
