/*
 * Writes a bumped ribbon retrieval, by solving each layer's linear system over GF(2).  retrieval.h
 * describes the structure, and band.h its bands, blocks and thresholds.
 */
#include "core/bits/band.h"
#include "core/bits/retrieval.h"
#include "core/sort.h"

/*
 * A layer of up to FEW_HASHES is not overloaded.  It gets an eighth more slots than hashes and
 * SPARE_SLOTS besides, and so is most likely the last.
 */
#define FEW_HASHES 512
#define SPARE_SLOTS 16

/*
 * A layer is solved in shards of this many slots, the last shard first, so that the equations stay
 * in the cache.  No equation crosses the end of a shard, which wastes about a bucket each.
 */
#define SHARD_SLOTS 65536

/* The most equations that one bucket can place: its slots, and a band beyond them */
#define MAX_TAKEN (KPHF_MAX_BUCKET_SLOTS + KPHF_MAX_BAND)

/* Sizes the list of bumped entries: a layer bumps fewer than 1 in 6, unless keys are crafted. */
#define ENTRIES_PER_BUMPED 6

/* The widest slot: a value of 64 bits and a fingerprint of 32 */
#define MAX_BITS 96

#define NO_SLOT UINT32_MAX

typedef struct Equation
{
	uint64_t coefficients; /* bit 0 is for its first slot; 0 if there is no equation */
	uint64_t bits[2];	   /* the value, and the fingerprint above it */
} Equation;

typedef struct Solver
{
	const KphfEnv *env;
	uint32_t value_bits;
	uint32_t bits; /* per slot */

	/* The current layer */
	uint64_t blocks;
	uint8_t *thresholds;
	uint8_t *words;
	KphfList bumped; /* (rehashed hash, value) pairs for the next layer */

	/* If set, the layer's pairs are these entries' digests, and the values come from here too. */
	const KphfEntries *source;

	/* The current shard */
	uint64_t first_slot;
	uint32_t slots;
	Equation *equations; /* by their first slot */

	/* For each bit, the solution of the slots that were solved last */
	uint64_t solution[MAX_BITS];
} Solver;

/* A pair of the layer as (hash, value) */
KPHF_INLINE KphfPair
with_value(const Solver *solver, const KphfPair *pair)
{
	const KphfEntries *const source = solver->source;

	return source == NULL
			   ? *pair
			   : (KphfPair){pair->first, kphf_entry_offset(source, pair - source->digests)};
}

KPHF_INLINE Equation
equation_of(const Solver *solver, KphfBandShape shape, KphfPair entry)
{
	Equation equation = {kphf_band_coefficients(shape, entry.first), {entry.second, 0}};

	if (solver->bits > solver->value_bits)
	{
		const uint64_t fingerprint = kphf_band_fingerprint(entry.first);

		if (solver->value_bits < 64)
			equation.bits[0] |= fingerprint << solver->value_bits;
		if (solver->value_bits > 0)
			equation.bits[1] = fingerprint >> (64 - solver->value_bits);
	}
	return equation;
}

/*
 * Adds an equation by Gaussian elimination.  Returns the slot at which it is stored, or NO_SLOT if
 * it depends on earlier equations or runs off the shard.
 */
KPHF_INLINE uint32_t
add_equation(const Solver *solver, uint32_t slot, Equation equation)
{
	while (slot < solver->slots)
	{
		Equation *const there = &solver->equations[slot];

		if (there->coefficients == 0)
		{
			*there = equation;
			return slot;
		}
		equation.coefficients ^= there->coefficients;
		equation.bits[0] ^= there->bits[0];
		equation.bits[1] ^= there->bits[1];
		if (equation.coefficients == 0)
			break;

		const uint32_t skip = kphf_lowest_bit(equation.coefficients);

		slot += skip;
		equation.coefficients >>= skip;
	}
	return NO_SLOT;
}

/*
 * Adds a bucket's equations, from the highest start down.  At the first that fails, it picks the
 * lowest threshold that bumps that one, and takes back the equations that are then bumped too.  The
 * low starts are the ones to bump, because the previous bucket's equations spill into them.
 */
KPHF_INLINE void
add_bucket(Solver *solver, KphfBandShape shape, uint64_t bucket, const KphfPair *entries,
		   uint64_t count)
{
	const uint64_t base = bucket * shape.bucket_slots;
	uint32_t taken[MAX_TAKEN];
	uint32_t added = 0;
	uint32_t choice = 0;

	for (; added < count; added++)
	{
		const KphfPair entry = with_value(solver, &entries[count - 1 - added]);
		const uint64_t start = kphf_band_start(shape, entry.first, solver->blocks);
		const uint32_t slot = added < MAX_TAKEN ? add_equation(solver, start - solver->first_slot,
															   equation_of(solver, shape, entry))
												: NO_SLOT;

		if (slot == NO_SLOT)
		{
			while (kphf_threshold(shape, choice) <= start - base)
				choice++;
			break;
		}
		taken[added] = slot;
	}
	if (choice == 0)
		return;
	for (;
		 added > 0 && kphf_band_start(shape, entries[count - added].first, solver->blocks) - base <
						  kphf_threshold(shape, choice);
		 added--)
		solver->equations[taken[added - 1]].coefficients = 0;
	kphf_packed_set(solver->thresholds, KPHF_THRESHOLD_BITS, bucket, choice);

	KphfPair *const bumped =
		kphf_list_grow(solver->env, &solver->bumped, count - added, sizeof(KphfPair));

	for (uint64_t i = 0; i < count - added; i++)
		bumped[i] =
			(KphfPair){kphf_rehash(entries[i].first), with_value(solver, &entries[i]).second};
}

/*
 * Solves the slots of one block, from its last to its first.  A slot without an equation may have
 * any value, so it takes the bits that a removed equation may have left there.
 */
KPHF_INLINE void
substitute_back(Solver *solver, KphfBandShape shape, const Equation *block, uint8_t *words)
{
	for (uint32_t bit = 0; bit < solver->bits; bit++)
	{
		uint64_t solution = solver->solution[bit];

		for (const Equation *equation = block + shape.width; equation-- > block;)
		{
			solution <<= 1;
			solution |= (kphf_popcount(solution & equation->coefficients) ^
						 equation->bits[bit / 64] >> bit % 64) &
						1;
		}
		solver->solution[bit] = solution;
		solution = kphf_little_endian(solution);
		memcpy(words + (size_t) bit * (shape.width / 8), &solution, shape.width / 8);
	}
}

KPHF_INLINE void
solve_shard(Solver *solver, KphfBandShape shape, const KphfPair *entries, uint64_t count)
{
	solver->env->poll();
	memset(solver->equations, 0, solver->slots * sizeof(Equation));
	for (uint64_t first = 0, end = 0; first < count; first = end)
	{
		const uint64_t bucket =
			kphf_band_start(shape, entries[first].first, solver->blocks) / shape.bucket_slots;

		while (end < count &&
			   kphf_band_start(shape, entries[end].first, solver->blocks) / shape.bucket_slots ==
				   bucket)
			kphf_poll_at(solver->env, ++end);
		add_bucket(solver, shape, bucket, entries + first, end - first);
	}
	for (uint32_t slot = solver->slots; slot > 0;)
	{
		slot -= shape.width;
		substitute_back(solver, shape, solver->equations + slot,
						solver->words + (solver->first_slot + slot) / 8 * solver->bits);
	}
}

/* Writes one layer, and leaves the entries that it has bumped in solver->bumped, rehashed. */
KPHF_INLINE void
write_shaped_layer(KphfBandShape shape, KphfWriter *writer, Solver *solver, const KphfPair *entries,
				   uint64_t count)
{
	const uint64_t slots =
		count > FEW_HASHES ? count * shape.slots_per_100 / 100 : count + count / 8 + SPARE_SLOTS;

	solver->blocks = kphf_div_up(slots, shape.width);
	kphf_write_number(writer, solver->blocks);

	const uint64_t threshold_bytes = kphf_threshold_bytes(shape, solver->blocks);

	solver->thresholds =
		kphf_write_bits(writer, 8 * threshold_bytes + solver->blocks * shape.width * solver->bits);
	solver->words = solver->thresholds + threshold_bytes;
	solver->bumped.count = 0;
	for (uint64_t end_slot = solver->blocks * shape.width, end = count; end_slot > 0;
		 end_slot = solver->first_slot)
	{
		uint64_t first = end;

		solver->first_slot = (end_slot - 1) / SHARD_SLOTS * SHARD_SLOTS;
		solver->slots = end_slot - solver->first_slot;
		while (first > 0 && kphf_band_start(shape, entries[first - 1].first, solver->blocks) >=
								solver->first_slot)
			kphf_poll_at(solver->env, --first);
		solve_shard(solver, shape, entries + first, end - first);
		end = first;
	}
}

static void
write_layer(KphfWriter *writer, Solver *solver, const KphfPair *entries, uint64_t count)
{
	KPHF_WITH_BAND_SHAPE(solver->bits, write_shaped_layer, writer, solver, entries, count);
}

static Solver
begin_solver(const KphfEnv *env, uint64_t count, uint32_t value_bits, uint32_t fingerprint_bits)
{
	KPHF_ASSERT(value_bits <= 64 && fingerprint_bits <= MAX_BITS - 64);
	return (Solver){
		.env = env,
		.value_bits = value_bits,
		.bits = value_bits + fingerprint_bits,
		.equations =
			kphf_alloc(env, kphf_min(SHARD_SLOTS, 2 * (count + KPHF_MAX_BAND)), sizeof(Equation)),
	};
}

/* Writes the layers from the given one on, overwriting the entries, and frees the solver. */
static bool
finish_layers(KphfWriter *writer, Solver *solver, uint32_t layer, KphfPair *entries, uint64_t count)
{
	for (; layer < KPHF_MAX_RETRIEVAL_LAYERS && count > 0; layer++)
	{
		write_layer(writer, solver, entries, count);
		count = solver->bumped.count;

		KphfPair *const bumped = solver->bumped.items;

		for (uint64_t i = 0; i < count; i++)
		{
			kphf_poll_at(solver->env, i);
			entries[i] = bumped[i];
		}
		kphf_sort_pairs(solver->env, entries, bumped, count);
	}
	kphf_write_number(writer, 0);
	kphf_write_bits(writer, kphf_padding_bits(solver->bits));
	kphf_list_free(solver->env, &solver->bumped);
	solver->env->free(solver->equations);
	return count == 0;
}

bool
kphf_retrieval_write(KphfWriter *writer, KphfPair *entries, uint64_t count, uint32_t value_bits,
					 uint32_t fingerprint_bits)
{
	Solver solver = begin_solver(writer->env, count, value_bits, fingerprint_bits);

	return finish_layers(writer, &solver, 0, entries, solver.bits > 0 ? count : 0);
}

bool
kphf_retrieval_write_entries(KphfWriter *writer, const KphfEntries *entries,
							 uint32_t fingerprint_bits)
{
	const KphfEnv *const env = writer->env;
	Solver solver =
		begin_solver(env, entries->count, kphf_bit_width(entries->range), fingerprint_bits);

	if (solver.bits == 0)
		return finish_layers(writer, &solver, 0, NULL, 0);

	/* Reserve the list now: untouched memory is free, but a list that grows is in memory twice. */
	kphf_list_grow(env, &solver.bumped, entries->count / ENTRIES_PER_BUMPED, sizeof(KphfPair));
	solver.source = entries;
	write_layer(writer, &solver, entries->digests, entries->count);
	solver.source = NULL;

	/* With each value in the place of a digest's second half, the pairs can be sorted in place. */
	KphfEntries bumped = {.digests = solver.bumped.items, .count = solver.bumped.count};

	solver.bumped = (KphfList){0};
	kphf_sort_entries(env, &bumped);

	const bool written = finish_layers(writer, &solver, 1, bumped.digests, bumped.count);

	env->free(bumped.digests);
	return written;
}
