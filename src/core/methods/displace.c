/*
 * method=displace: Pagh's hash and displace.
 *
 * A key's hash gives it a bucket and a place.  Its number is that place plus the displacement of
 * its bucket, modulo the number of keys.  The buckets get their displacements from the largest on.
 *
 *   buckets, the packed displacements
 *
 * For example, four keys with the places 1, 2, 1 and 0, alone in the buckets 1, 3, 6 and 7, get the
 * displacements 0 3 0 3 0 0 1 3 0.  Their numbers are 0, 1, 2 and 3.
 */
#include "core/methods/buckets.h"
#include "core/methods/method.h"
#include "core/modular.h"

/* Buckets for each key, in hundredths.  Pagh's analysis needs more than 2; more only take room. */
#define BUCKETS_PER_KEY 205

/*
 * Displacements tried for one bucket.  That is ample: at most half the places are taken by the time
 * that the last bucket of several keys is placed.
 */
#define MAX_TRIES 4096

typedef struct Displace
{
	uint64_t keys;
	uint64_t buckets;
	KphfPacked displacements;
} Displace;

KPHF_FITS_VIEW(Displace);

KPHF_INLINE uint64_t
displaced(uint64_t hash, uint64_t displacement, uint64_t keys)
{
	return kphf_add_modulo(kphf_scale(kphf_rehash(hash), keys), displacement, keys);
}

/* Marks the displaced places of all hashes of a bucket as taken, or none if one is not free */
static bool
take_places(uint8_t *taken, const uint64_t *hashes, uint32_t size, uint64_t displacement,
			uint64_t keys)
{
	for (uint32_t i = 0; i < size; i++)
	{
		const uint64_t place = displaced(hashes[i], displacement, keys);

		if (kphf_get_bit(taken, place))
		{
			while (i-- > 0)
				kphf_set_bits(taken, displaced(hashes[i], displacement, keys), 1, 0);
			return false;
		}
		kphf_set_bit(taken, place);
	}
	return true;
}

/* Finds all displacements.  Fails if two keys of one bucket have the same place. */
static bool
place_buckets(const KphfEnv *env, const KphfBucket *buckets, uint64_t listed,
			  const uint64_t *hashes, uint64_t keys, uint32_t *displacements)
{
	uint8_t *const taken = kphf_alloc_zeros(env, keys / 8 + 1 + KPHF_SLACK, 1);
	uint64_t free_place = 0;
	uint32_t tries = 0;

	for (uint64_t i = 0; i < listed && tries < MAX_TRIES; i++)
	{
		const uint64_t *const members = hashes + buckets[i].start;
		uint64_t displacement = 0;

		kphf_poll_at(env, i);
		if (buckets[i].size == 1)
		{
			/* Buckets of one key come last, and take the free places in order */
			const uint64_t own = displaced(members[0], 0, keys);

			while (kphf_get_bit(taken, free_place))
				free_place++;
			displacement = free_place + (free_place < own ? keys : 0) - own;
			free_place++;
		}
		else
		{
			for (tries = 0; tries < MAX_TRIES; tries++)
			{
				displacement = kphf_scale(tries * KPHF_GOLDEN, keys);
				if (take_places(taken, members, buckets[i].size, displacement, keys))
					break;
			}
		}
		displacements[buckets[i].number] = displacement;
	}
	env->free(taken);
	return tries < MAX_TRIES;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const KphfEnv *const env = writer->env;
	const uint64_t bucket_count = kphf_div_up(count * BUCKETS_PER_KEY, 100);

	/* Each bucket's size, and then its displacement */
	uint32_t *const values = kphf_alloc_zeros(env, bucket_count, sizeof(uint32_t));
	uint64_t listed;

	(void) options;
	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		values[kphf_scale(hashes[i], bucket_count)]++;
	}

	KphfBucket *const buckets = kphf_order_buckets(env, values, bucket_count, &listed);
	const bool built = place_buckets(env, buckets, listed, hashes, count, values);

	env->free(buckets);
	if (built)
	{
		kphf_write_number(writer, bucket_count);
		kphf_write_packed(writer, values, bucket_count, kphf_bit_width(count - 1));
	}
	env->free(values);
	return built;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Displace *const function = view;
	const uint64_t displacement =
		kphf_packed_get(function->displacements, kphf_scale(hash, function->buckets));

	return kphf_min(displaced(hash, displacement, function->keys), function->keys - 1);
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Displace *const function = view;

	kphf_packed_prefetch(function->displacements, kphf_scale(hash, function->buckets));
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Displace *const function = view;

	(void) options;
	function->keys = count;
	function->buckets = kphf_read_number(reader, 1, UINT32_MAX);
	function->displacements =
		kphf_read_packed(reader, function->buckets, kphf_bit_width(count - 1));
	return lookup;
}

const KphfMethod kphf_displace_method = {
	.name = "displace",
	.most_bits = 58,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
