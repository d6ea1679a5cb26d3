/*
 * method=fmphgo: Beling's fingerprinting with group optimization (survey, section 7).
 *
 * As in core/bits/cascade.h, each level is a bit vector.  A key stops at the first level where no
 * other key hits its bit, and its number is the count of ones before that bit.  Here the hash picks
 * only a group of 16 bits, and the group's seed decides which of them the key hits.  Each group
 * stores the seed that stops the most keys, which saves more bits than the seeds take.
 *
 *   the cascade, a packed seed of 4 bits for each group of all levels
 *
 * For example, under the seed 0, two keys hit the bits 15 and 3 of group 0, and a third hits bit 15
 * of group 2.  Bits 3, 15 and 47 of the level are set, and the keys' numbers are 1, 0 and 2.
 */
#include "core/bits/cascade.h"
#include "core/methods/method.h"

/* Stored.  With these, one hash of 64 bits holds a key's bit under every seed. */
#define GROUP_LOG 4
#define SEED_BITS 4

#define GROUP_BITS (1 << GROUP_LOG)
#define GROUPS_PER_WORD (64 / GROUP_BITS)
#define SEEDS (1 << SEED_BITS)

typedef struct Fmphgo
{
	KphfCascade cascade;
	KphfPacked seeds; /* of the groups of all levels */
} Fmphgo;

KPHF_FITS_VIEW(Fmphgo);

/* For each seed, a group's bits that are hit once or more, and twice or more; one cache line */
typedef struct Hits
{
	uint16_t once[SEEDS];
	uint16_t twice[SEEDS];
} Hits;

KPHF_INLINE uint64_t
group_of(uint64_t key, uint64_t level_words)
{
	return kphf_scale(key, GROUPS_PER_WORD * level_words);
}

KPHF_INLINE uint32_t
bit_in_group(uint64_t key, uint32_t seed)
{
	return (kphf_mix(key) >> GROUP_LOG * seed) % GROUP_BITS;
}

KPHF_INLINE uint64_t
hit_alone(const Hits *hits, uint32_t seed)
{
	return hits->once[seed] & ~hits->twice[seed];
}

static uint32_t
best_seed(const Hits *hits)
{
	uint32_t best = 0;

	for (uint32_t seed = 1; seed < SEEDS; seed++)
		if (kphf_popcount(hit_alone(hits, seed)) > kphf_popcount(hit_alone(hits, best)))
			best = seed;
	return best;
}

/* Appends one level to words and seeds, and leaves the keys that collided at the front */
static uint64_t
add_level(const KphfEnv *env, uint64_t *keys, uint64_t count, KphfList *words, KphfList *seeds)
{
	const uint64_t word_count = kphf_div_up(count, 64);
	const uint64_t groups = GROUPS_PER_WORD * word_count;
	Hits *const hits = kphf_alloc_zeros(env, groups, sizeof(Hits));
	uint64_t *const level = kphf_list_grow(env, words, word_count, sizeof(uint64_t));
	uint32_t *const chosen = kphf_list_grow(env, seeds, groups, sizeof(uint32_t));
	uint64_t left = 0;

	for (uint64_t i = 0; i < count; i++)
	{
		const uint64_t key = keys[i] = kphf_rehash(keys[i]);
		Hits *const group = &hits[group_of(key, word_count)];

		kphf_poll_at(env, i);
		for (uint32_t seed = 0; seed < SEEDS; seed++)
		{
			const uint16_t bit = 1 << bit_in_group(key, seed);

			group->twice[seed] |= group->once[seed] & bit;
			group->once[seed] |= bit;
		}
	}
	for (uint64_t word = 0, group = 0; word < word_count; word++)
	{
		level[word] = 0;
		for (uint32_t shift = 0; shift < 64; shift += GROUP_BITS, group++)
		{
			kphf_poll_at(env, group);
			chosen[group] = best_seed(&hits[group]);
			level[word] |= hit_alone(&hits[group], chosen[group]) << shift;
		}
	}
	env->free(hits);
	for (uint64_t i = 0; i < count; i++)
	{
		const uint64_t group = group_of(keys[i], word_count);
		const uint64_t bit = GROUP_BITS * group + bit_in_group(keys[i], chosen[group]);

		kphf_poll_at(env, i);
		keys[left] = keys[i];
		left += (~level[bit / 64] >> (bit % 64)) & 1;
	}
	return left;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	KphfList words = {0};
	KphfList seeds = {0};
	uint64_t left = count;

	(void) options;
	for (uint32_t level = 0; left > 0 && level < KPHF_MAX_CASCADE_LEVELS; level++)
	{
		kphf_write_number(writer, kphf_div_up(left, 64));
		left = add_level(writer->env, hashes, left, &words, &seeds);
	}
	kphf_write_number(writer, 0);
	kphf_cascade_write_words(writer, words.items, words.count, count);
	kphf_write_packed(writer, seeds.items, seeds.count, SEED_BITS);
	kphf_list_free(writer->env, &seeds);
	kphf_list_free(writer->env, &words);
	return left == 0;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Fmphgo *const function = view;
	const KphfCascade *const cascade = &function->cascade;

	for (uint64_t level = 0, first = 0; level < cascade->levels;
		 first += cascade->level_words[level++])
	{
		hash = kphf_rehash(hash);

		const uint64_t group =
			GROUPS_PER_WORD * first + group_of(hash, cascade->level_words[level]);
		const uint64_t bit =
			GROUP_BITS * group + bit_in_group(hash, kphf_packed_get(function->seeds, group));

		if (kphf_get_bit(cascade->bits, bit))
			return kphf_cascade_number(cascade, bit);
	}
	return kphf_scale(hash, cascade->keys);
}

/* Four keys in five stop within the first two levels */
static void
prefetch(const void *view, uint64_t hash)
{
	const Fmphgo *const function = view;
	const KphfCascade *const cascade = &function->cascade;

	for (uint64_t level = 0, first = 0; level < kphf_min(2, cascade->levels);
		 first += cascade->level_words[level++])
	{
		hash = kphf_rehash(hash);

		const uint64_t group =
			GROUPS_PER_WORD * first + group_of(hash, cascade->level_words[level]);

		kphf_packed_prefetch(function->seeds, group);
		__builtin_prefetch(cascade->bits + GROUP_BITS / 8 * group);
	}
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Fmphgo *const function = view;
	uint64_t words = 0;

	(void) options;
	kphf_cascade_read(reader, count, &function->cascade);
	for (uint32_t level = 0; level < function->cascade.levels; level++)
		words += function->cascade.level_words[level];
	function->seeds = kphf_read_packed(reader, GROUPS_PER_WORD * words, SEED_BITS);
	return lookup;
}

const KphfMethod kphf_fmphgo_method = {
	.name = "fmphgo",
	.most_bits = 3,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
