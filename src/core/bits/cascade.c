/*
 * Builds and reads a cascade of bit vectors, which numbers a set of keys; see cascade.h.
 */
#include "core/bits/cascade.h"

#include "core/hash.h"

/* For one word of a level, the bits hit at least once and at least twice, side by side */
typedef struct Hits
{
	uint64_t once;
	uint64_t twice;
} Hits;

/*
 * Appends one level to words.  Moves the keys that collided to the front, rehashed for the next
 * level, and returns their number.
 */
static uint64_t
add_level(const KphfEnv *env, uint64_t *keys, uint64_t count, KphfList *words)
{
	const uint64_t word_count = kphf_div_up(count, 64);
	Hits *const hits = kphf_alloc_zeros(env, word_count, sizeof(Hits));
	uint64_t *const level = kphf_list_grow(env, words, word_count, sizeof(uint64_t));
	uint64_t left = 0;

	for (uint64_t i = 0; i < count; i++)
	{
		const uint64_t bit = kphf_scale(keys[i], 64 * word_count);

		kphf_poll_at(env, i);
		hits[bit / 64].twice |= hits[bit / 64].once & (UINT64_C(1) << (bit % 64));
		hits[bit / 64].once |= UINT64_C(1) << (bit % 64);
	}
	for (uint64_t i = 0; i < word_count; i++)
		level[i] = hits[i].once & ~hits[i].twice;
	env->free(hits);
	for (uint64_t i = 0; i < count; i++)
	{
		const uint64_t bit = kphf_scale(keys[i], 64 * word_count);

		kphf_poll_at(env, i);
		keys[left] = kphf_rehash(keys[i]);
		left += (~level[bit / 64] >> (bit % 64)) & 1;
	}
	return left;
}

void
kphf_cascade_write_words(KphfWriter *writer, const uint64_t *words, uint64_t count, uint64_t keys)
{
	const uint64_t blocks = kphf_div_up(count, KPHF_CASCADE_BLOCK_WORDS);
	uint32_t *const counts = kphf_alloc(writer->env, blocks, sizeof(uint32_t));
	uint8_t *const bits = kphf_write_bits(writer, 64 * count);
	uint32_t total = 0;

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(writer->env, i + 1);
		if (i % KPHF_CASCADE_BLOCK_WORDS == 0)
			counts[i / KPHF_CASCADE_BLOCK_WORDS] = total;
		total += kphf_popcount(words[i]);
		kphf_store(bits + 8 * i, words[i]);
	}
	kphf_write_packed(writer, counts, blocks, kphf_bit_width(keys));
	writer->env->free(counts);
}

bool
kphf_cascade_write(KphfWriter *writer, const uint64_t *keys, uint64_t count)
{
	const KphfEnv *const env = writer->env;
	uint64_t *const unplaced = kphf_alloc(env, count, sizeof(uint64_t));
	KphfList words = {0};
	uint64_t left = count;

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		unplaced[i] = kphf_rehash(keys[i]);
	}
	for (uint32_t level = 0; left > 0 && level < KPHF_MAX_CASCADE_LEVELS; level++)
	{
		kphf_write_number(writer, kphf_div_up(left, 64));
		left = add_level(env, unplaced, left, &words);
	}
	kphf_write_number(writer, 0);
	kphf_cascade_write_words(writer, words.items, words.count, count);
	kphf_list_free(env, &words);
	env->free(unplaced);
	return left == 0;
}

void
kphf_cascade_read(KphfReader *reader, uint64_t keys, KphfCascade *cascade)
{
	uint64_t total = 0;

	cascade->keys = keys;
	for (cascade->levels = 0;; cascade->levels++)
	{
		const bool full = cascade->levels == KPHF_MAX_CASCADE_LEVELS;
		const uint64_t words = kphf_read_number(reader, 0, full ? 0 : kphf_div_up(keys, 64));

		if (words == 0)
			break;
		cascade->level_words[cascade->levels] = words;
		total += words;
	}
	cascade->bits = kphf_read_bits(reader, 64 * total);
	cascade->counts = kphf_read_packed(reader, kphf_div_up(total, KPHF_CASCADE_BLOCK_WORDS),
									   kphf_bit_width(keys));
}

uint64_t
kphf_cascade_lookup(const KphfCascade *cascade, uint64_t key)
{
	uint64_t first = 0;

	for (uint32_t level = 0; level < cascade->levels; first += cascade->level_words[level++])
	{
		key = kphf_rehash(key);

		const uint64_t bit = kphf_scale(key, 64 * (uint64_t) cascade->level_words[level]);
		const uint64_t index = first + bit / 64;
		const uint64_t word = kphf_load(cascade->bits + 8 * index);

		if ((word >> (bit % 64)) & 1)
			return kphf_cascade_number(cascade, 64 * first + bit);
	}
	return kphf_scale(key, cascade->keys);
}

/* Three keys in four are placed within the first three levels. */
void
kphf_cascade_prefetch(const KphfCascade *cascade, uint64_t key)
{
	for (uint64_t level = 0, first = 0; level < kphf_min(3, cascade->levels);
		 first += cascade->level_words[level++])
	{
		key = kphf_rehash(key);
		__builtin_prefetch(cascade->bits +
						   8 * (first + kphf_scale(key, cascade->level_words[level])));
	}
}
