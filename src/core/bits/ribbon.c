/*
 * Builds and reads a sharded ribbon retrieval; see ribbon.h.  Each shard is a banded linear system
 * over GF(2), and gets more columns until it has a solution.
 */
#include "core/bits/ribbon.h"

#include "core/sort.h"

/* Mean entries per shard.  Larger shards spend less on their starts and more on unused columns. */
#define SHARD_ENTRIES 768

/* A band of 64 leaves about one column in this many unused */
#define SPARE_SHARE 64

/* Widths to try for a shard.  In practice all fail only if its equations contradict each other. */
#define MAX_ATTEMPTS 64

#define MAX_LENGTH UINT32_MAX

/* Coefficients per equation */
#define BAND 64

typedef struct Row
{
	uint64_t start;
	uint64_t coefficients;
} Row;

/*
 * A hash's equation in a shard of width columns.  The width seeds the hash, so a wider shard is
 * also a fresh attempt.  Part of the stored format.
 */
KPHF_INLINE Row
row_of(uint64_t mixed, uint64_t width)
{
	const uint64_t hash = kphf_mix(mixed + width);

	if (width < BAND)
		return (Row){0, hash & kphf_mask(width)};

	/* Some starts are clamped to the ends, whose columns few rows would reach otherwise */
	const uint64_t start = kphf_scale(hash, width - BAND + 1 + BAND / 2);

	return (Row){kphf_min(kphf_max(start, BAND / 4) - BAND / 4, width - BAND), kphf_rehash(hash)};
}

/*
 * Gaussian elimination.  rows[i] gets (coefficients, bit) of the equation whose first unknown is
 * column i.  Returns false if the equations contradict each other.
 */
static bool
eliminate(const KphfPair *entries, size_t count, KphfPair *rows, uint64_t width)
{
	memset(rows, 0, width * sizeof(KphfPair));
	for (size_t i = 0; i < count; i++)
	{
		Row row = row_of(entries[i].first, width);
		uint64_t bit = entries[i].second;

		while (row.coefficients != 0)
		{
			const uint32_t skip = kphf_lowest_bit(row.coefficients);

			row.start += skip;
			row.coefficients >>= skip;
			if (rows[row.start].first == 0)
				rows[row.start] = (KphfPair){row.coefficients, bit};
			row.coefficients ^= rows[row.start].first;
			bit ^= rows[row.start].second;
		}
		if (bit != 0)
			return false;
	}
	return true;
}

/* Appends the shard's solution to columns, one byte per column */
static bool
solve_shard(const KphfEnv *env, const KphfPair *entries, size_t count, KphfList *columns)
{
	const uint64_t step = 1 + count / (2 * (uint64_t) SPARE_SHARE);
	uint64_t width = count + count / SPARE_SHARE;
	KphfPair *const rows = kphf_alloc(env, width + MAX_ATTEMPTS * step, sizeof(KphfPair));
	bool solved = false;

	for (uint32_t attempt = 0; attempt < MAX_ATTEMPTS && !solved; attempt++)
	{
		env->poll();
		solved = eliminate(entries, count, rows, width);
		if (!solved)
			width += step;
	}
	if (solved)
	{
		uint8_t *const solution = kphf_list_grow(env, columns, width, 1);
		uint64_t following = 0;

		for (uint64_t i = width; i-- > 0;)
		{
			following <<= 1;
			solution[i] = (kphf_popcount(following & rows[i].first) ^ rows[i].second) & 1;
			following |= solution[i];
		}
	}
	env->free(rows);
	return solved;
}

void
kphf_ribbon_add(const KphfEnv *env, KphfList *entries, uint64_t hash, bool bit)
{
	*(KphfPair *) kphf_list_grow(env, entries, 1, sizeof(KphfPair)) =
		(KphfPair){kphf_mix(hash), bit};
}

bool
kphf_ribbon_write(KphfWriter *writer, KphfList *entries)
{
	const KphfEnv *const env = writer->env;

	/* Growing by nothing gives even an empty list an array. */
	KphfPair *const first =
		(KphfPair *) kphf_list_grow(env, entries, 0, sizeof(KphfPair)) - entries->count;
	const size_t count = kphf_distinct_pairs(env, first, entries->count);
	const uint64_t shards = count / SHARD_ENTRIES + 1;
	uint32_t *const starts = kphf_alloc_zeros(env, shards + 1, sizeof(uint32_t));
	KphfList columns = {0};
	bool solved = true;

	for (size_t shard = 0, end = 0; shard < shards && solved; shard++)
	{
		const size_t start = end;

		while (end < count && kphf_scale(first[end].first, shards) == shard)
			end++;
		solved = solve_shard(env, first + start, end - start, &columns);
		starts[shard + 1] = columns.count;
	}
	if (solved)
	{
		kphf_write_number(writer, shards);
		kphf_write_number(writer, columns.count);
		kphf_write_packed(writer, starts, shards + 1, kphf_bit_width(columns.count));

		uint8_t *const bits = kphf_write_bits(writer, columns.count + BAND);

		for (size_t i = 0; i < columns.count; i++)
		{
			kphf_poll_at(env, i);
			bits[i / 8] |= ((const uint8_t *) columns.items)[i] << (i % 8);
		}
	}
	kphf_list_free(env, &columns);
	env->free(starts);
	return solved;
}

void
kphf_ribbon_read(KphfReader *reader, KphfRibbon *ribbon)
{
	ribbon->shards = kphf_read_number(reader, 1, MAX_LENGTH);
	ribbon->length = kphf_read_number(reader, 0, MAX_LENGTH);
	ribbon->starts = kphf_read_packed(reader, ribbon->shards + 1, kphf_bit_width(ribbon->length));
	ribbon->bits = kphf_read_bits(reader, ribbon->length + BAND);
}

bool
kphf_ribbon_get(const KphfRibbon *ribbon, uint64_t hash)
{
	const uint64_t mixed = kphf_mix(hash);
	const uint64_t shard = kphf_scale(mixed, ribbon->shards);
	const uint64_t start = kphf_packed_get(ribbon->starts, shard);
	const Row row = row_of(mixed, kphf_packed_get(ribbon->starts, shard + 1) - start);
	const uint64_t position = kphf_min(start + row.start, ribbon->length);
	const uint64_t band = kphf_get_bits(ribbon->bits, position, BAND / 2) |
						  kphf_window(ribbon->bits, position + BAND / 2) << (BAND / 2);

	return kphf_popcount(band & row.coefficients) & 1;
}
