/*
 * Runs the CONSENSUS search for a bin page; see slotter.h.
 */
#include "core/rows/slotter.h"

/* Entries for each key in the hash table.  Sparse, because a collision is a mispredicted branch. */
#define TABLE_SLACK 8

#define EMPTY UINT16_MAX

static uint64_t
table_size(uint32_t count)
{
	return (uint64_t) TABLE_SLACK << kphf_bit_width(count);
}

void
kphf_slotter_begin(KphfSlotter *slotter, const KphfEnv *env, const KphfTree *tree, uint32_t most)
{
	KPHF_ASSERT(most <= EMPTY);
	*slotter = (KphfSlotter){
		.env = env,
		.tree = tree,
		.hashes = kphf_alloc(env, most, sizeof(uint64_t)),
		.keys = kphf_alloc(env, most, sizeof(uint16_t)),
		.words = kphf_alloc(env, most, sizeof(uint64_t)),
		.table = kphf_alloc(env, table_size(most), sizeof(uint16_t)),
	};
}

void
kphf_slotter_end(KphfSlotter *slotter)
{
	if (slotter->chain != NULL)
		kphf_chain_free(slotter->chain);
	slotter->env->free(slotter->table);
	slotter->env->free(slotter->words);
	slotter->env->free(slotter->keys);
	slotter->env->free(slotter->hashes);
}

/*
 * Fills slotter->keys.  kphf_chain_order gives the words in the order of their slots, but not which
 * hash each came from.  A small hash table finds that several times faster than a lookup of each
 * hash in the tree would.
 */
static void
match_keys(KphfSlotter *slotter, uint32_t count, uint8_t salt)
{
	const uint64_t mask = table_size(count) - 1;
	uint16_t *const table = slotter->table;

	kphf_chain_order(slotter->chain, slotter->words);
	memset(table, 0xFF, (mask + 1) * sizeof(uint16_t));
	for (uint32_t slot = 0; slot < count; slot++)
	{
		uint64_t at = slotter->words[slot] & mask;

		while (table[at] != EMPTY)
			at = (at + 1) & mask;
		table[at] = slot;
	}
	for (uint32_t i = 0; i < count; i++)
	{
		const uint64_t word = kphf_tree_key(slotter->hashes[i], salt);
		uint64_t at = word & mask;

		while (slotter->words[table[at]] != word)
			at = (at + 1) & mask;
		slotter->keys[table[at]] = i;
	}
}

bool
kphf_slotter_run(KphfSlotter *slotter, uint32_t count, uint8_t *bytes, uint32_t salt_at)
{
	if (count == 0)
		return true;
	if (slotter->chain_size != count)
	{
		if (slotter->chain != NULL)
			kphf_chain_free(slotter->chain);
		slotter->chain = kphf_chain_create(slotter->env, slotter->tree, count);
		slotter->chain_size = count;
	}
	for (uint32_t salt = 0; salt <= UINT8_MAX; salt++)
	{
		bytes[salt_at] = salt;
		for (uint32_t i = 0; i < count; i++)
			slotter->words[i] = kphf_tree_key(slotter->hashes[i], salt);
		if (kphf_chain_solve(slotter->chain, slotter->words, bytes, 8 * (uint64_t) salt_at))
		{
			match_keys(slotter, count, salt);
			return true;
		}
	}
	return false;
}
