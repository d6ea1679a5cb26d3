/*
 * method=phast: PHast+ with wrapping (survey, section 6.1).
 *
 * A level gives most of its keys a place each, as slices.h describes, and bumps the rest to the
 * next level.  The last few keys are numbered by a cascade (core/bits/cascade.h).  A key's number
 * is its place in the first level; later places are remapped to those left free there
 * (core/bits/remap.h).
 *
 *   for each level: keys, buckets, log2 of the slice's length, seed width, the packed seeds
 *   0, the keys left over and if any their cascade, remap
 */
#include "core/methods/phast.h"

#include "core/methods/method.h"
#include "core/sort.h"

/*
 * The builder's choice for a large level; they are stored, so they may be tuned.  With slices half
 * as long a function is 1% smaller but takes a third longer to build, as its keys wrap around more
 * often.
 */
#define SEED_BITS 12
#define SLICE_LOG 13

/* Each level bumps a few keys in a hundred.  Fewer than this go to the cascade, not to a level. */
#define FEWEST_KEYS 256

/* Stored: the most that a reader accepts */
#define MAX_SEED_BITS 12
#define MAX_SLICE_LOG 14

KPHF_FITS_VIEW(KphfPhast);

/* A level has as many places as it is offered keys */
static KphfSliceLevel
shape_level(uint64_t count, uint64_t buckets, uint32_t slice_log, uint32_t seed_bits,
			uint64_t first_place)
{
	return (KphfSliceLevel){buckets,
							count - kphf_min(count, kphf_mask(slice_log)),
							kphf_mask(slice_log),
							first_place,
							{NULL, seed_bits}};
}

/*
 * Writes a level, and returns how many keys it bumped.  It leaves those in hashes, mixed and
 * sorted.
 */
static uint64_t
write_level(KphfWriter *writer, KphfSlicePlacer *placer, uint64_t *hashes, uint64_t count,
			uint64_t first_place)
{
	const uint32_t slice_log =
		kphf_min(SLICE_LOG, kphf_min(kphf_log2(count) / 2 + 2, kphf_log2(count) - 4));
	const uint32_t seed_bits = kphf_min(SEED_BITS, slice_log);

	/* Two more bits of seed pay for one more key in a bucket */
	const uint64_t buckets = 2 * count / (seed_bits + 2);

	kphf_write_number(writer, count);
	kphf_write_number(writer, buckets);
	kphf_write_number(writer, slice_log);
	kphf_write_number(writer, seed_bits);
	placer->level = shape_level(count, buckets, slice_log, seed_bits, first_place);
	placer->seeds = kphf_write_bits(writer, buckets * seed_bits);
	placer->bumped.count = 0;
	kphf_place_in_slices(placer, count);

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
	KphfSlicePlacer placer = {.env = env, .hashes = hashes};
	uint64_t places = 0;
	uint64_t left = count;

	(void) options;
	for (uint32_t level = 0;; level++)
	{
		const size_t more = left / 8 + 1 + (level == 0 ? KPHF_TAKEN_SLACK : 0);

		memset(kphf_list_grow(env, &taken, more, 1), 0, more);
		placer.taken = taken.items;
		if (level == KPHF_PHAST_MAX_LEVELS || left < FEWEST_KEYS)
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
seed_of(const KphfSliceLevel *level, uint64_t hash)
{
	return kphf_packed_get(level->seeds, kphf_scale(hash, level->buckets));
}

KPHF_INLINE uint64_t
look_up_from(const KphfPhast *function, uint32_t level, uint64_t hash)
{
	for (; level < function->level_count; level++, hash = kphf_mix(hash))
	{
		const uint64_t seed = seed_of(&function->levels[level], hash);

		if (seed != KPHF_BUMPED_SEED)
			return kphf_remap(&function->remap,
							  kphf_slice_place(&function->levels[level], hash, seed));
	}
	if (function->last.keys == 0)
		return 0;
	return kphf_remap(&function->remap,
					  function->first_last_place + kphf_cascade_lookup(&function->last, hash));
}

uint64_t
kphf_phast_bumped(const KphfPhast *function, uint64_t hash)
{
	return look_up_from(function, 1, kphf_mix(hash));
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	return kphf_phast_lookup(view, hash);
}

/* For a function with too few keys to have a level */
static uint64_t
lookup_few(const void *view, uint64_t hash)
{
	return look_up_from(view, 0, hash);
}

static void
prefetch(const void *view, uint64_t hash)
{
	const KphfPhast *const function = view;

	if (function->level_count > 0)
		kphf_packed_prefetch(function->levels->seeds, kphf_scale(hash, function->levels->buckets));
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	KphfPhast *const function = view;
	uint64_t places = 0;

	(void) options;
	for (function->level_count = 0;; function->level_count++)
	{
		const uint64_t offered =
			kphf_read_number(reader, 0, function->level_count < KPHF_PHAST_MAX_LEVELS ? count : 0);

		if (offered == 0)
			break;

		const uint64_t buckets = kphf_read_number(reader, 1, offered);
		const uint32_t slice_log =
			kphf_read_number(reader, 0, kphf_min(MAX_SLICE_LOG, kphf_log2(offered)));
		KphfSliceLevel *const level = &function->levels[function->level_count];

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
	if (function->level_count == 0)
		return lookup_few;
	function->seed_mask = kphf_mask(function->levels->seeds.width);
	return lookup;
}

const KphfMethod kphf_phast_method = {
	.name = "phast",
	.most_bits = 3,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
