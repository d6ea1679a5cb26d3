/*
 * Solves and evaluates the banded linear systems of a bumped ribbon; see retrieval.h.
 */
#include "core/bits/retrieval.h"

#include "core/sort.h"

#define BAND 64

/* Stored.  Two bits for each bucket choose among the thresholds. */
#define BUCKET_SLOTS 128
#define THRESHOLD_BITS 2
static const uint32_t thresholds[] = {0, 20, 44, BUCKET_SLOTS};

/* Slots for 100 hashes.  Fewer bump more, and more leave slots unused. */
#define SLOTS_PER_100 94

/* A layer for so few hashes gets room to spare instead, and is most likely the last */
#define FEW_HASHES 512

/*
 * The system is solved a shard at a time, from the last, so that its equations stay
 * in the cache.  The end of each shard leaves about a bucket unused.
 */
#define SHARD_SLOTS 65536

#define MAX_BITS 96
#define NO_SLOT UINT32_MAX

typedef struct Equation
{
	uint64_t coefficients; /* bit 0 is for its first slot; 0 if there is no equation */
	uint64_t value;
	uint32_t fingerprint;
} Equation;

typedef struct Solver
{
	const KphfEnv *env;
	uint32_t value_bits;
	uint32_t bits;
	uint64_t blocks;
	uint8_t *thresholds;
	uint8_t *words;
	KphfList bumped;

	/* The current shard */
	uint64_t first_slot;
	uint32_t slots;
	Equation *equations;		 /* by their first slot */
	uint64_t solution[MAX_BITS]; /* of the 64 slots that were solved last */
} Solver;

KPHF_INLINE uint64_t
start_of(uint64_t hash, uint64_t blocks)
{
	return kphf_scale(hash, (blocks - 1) * BAND + 1);
}

KPHF_INLINE uint64_t
coefficients_of(uint64_t hash)
{
	return kphf_mix(hash) | 1;
}

KPHF_INLINE uint32_t
fingerprint_of(uint64_t hash)
{
	return (uint32_t) (kphf_mix(~hash) >> 32);
}

static uint64_t
threshold_bits(uint64_t blocks)
{
	return kphf_div_up(blocks * BAND, BUCKET_SLOTS) * THRESHOLD_BITS;
}

/* Gaussian elimination.  Returns the slot that has taken the equation, or NO_SLOT. */
KPHF_INLINE uint32_t
add_equation(const Solver *solver, uint32_t slot, KphfPair entry)
{
	Equation equation = {coefficients_of(entry.first), entry.second, fingerprint_of(entry.first)};

	while (slot < solver->slots)
	{
		Equation *const there = &solver->equations[slot];

		if (there->coefficients == 0)
		{
			*there = equation;
			return slot;
		}
		equation.coefficients ^= there->coefficients;
		equation.value ^= there->value;
		equation.fingerprint ^= there->fingerprint;
		if (equation.coefficients == 0)
			break;

		const uint32_t skip = kphf_lowest_bit(equation.coefficients);

		slot += skip;
		equation.coefficients >>= skip;
	}
	return NO_SLOT;
}

/* From its right end, so that what has to go is at the left, where the last bucket has spilled over
 */
static void
add_bucket(Solver *solver, uint64_t bucket, const KphfPair *entries, uint64_t count)
{
	const uint64_t base = bucket * BUCKET_SLOTS;
	uint32_t taken[BUCKET_SLOTS + BAND];
	uint32_t added = 0;
	uint32_t choice = 0;

	for (; added < count; added++)
	{
		const KphfPair entry = entries[count - 1 - added];
		const uint64_t start = start_of(entry.first, solver->blocks);
		const uint32_t slot = added < BUCKET_SLOTS + BAND
								  ? add_equation(solver, start - solver->first_slot, entry)
								  : NO_SLOT;

		if (slot == NO_SLOT)
		{
			while (thresholds[choice] <= start - base)
				choice++;
			break;
		}
		taken[added] = slot;
	}
	if (choice == 0)
		return;
	for (; added > 0 &&
		   start_of(entries[count - added].first, solver->blocks) - base < thresholds[choice];
		 added--)
		solver->equations[taken[added - 1]].coefficients = 0;
	kphf_packed_set(solver->thresholds, THRESHOLD_BITS, bucket, choice);
	memcpy(kphf_list_grow(solver->env, &solver->bumped, count - added, sizeof(KphfPair)), entries,
		   (count - added) * sizeof(KphfPair));
}

static void
substitute_back(Solver *solver)
{
	for (uint32_t end = solver->slots; end > 0; end -= BAND)
	{
		uint8_t *const words = solver->words + ((solver->first_slot + end) / BAND - 1) *
												   solver->bits * sizeof(uint64_t);

		for (const Equation *equation = solver->equations + end;
			 equation-- > solver->equations + end - BAND;)
		{
			/* A free slot gets whatever an undone equation has left there, which does as well as
			 * any */
			uint64_t wanted = equation->value;

			for (uint32_t bit = 0; bit < solver->bits; bit++, wanted >>= 1)
			{
				const uint64_t later = solver->solution[bit] << 1;

				wanted = bit == solver->value_bits ? equation->fingerprint : wanted;
				solver->solution[bit] =
					later | ((kphf_popcount(later & equation->coefficients) ^ wanted) & 1);
			}
		}
		for (uint32_t bit = 0; bit < solver->bits; bit++)
			kphf_store(words + bit * sizeof(uint64_t), solver->solution[bit]);
	}
}

static void
solve_shard(Solver *solver, const KphfPair *entries, uint64_t count)
{
	solver->env->poll();
	memset(solver->equations, 0, solver->slots * sizeof(Equation));
	for (uint64_t first = 0, end = 0; first < count; first = end)
	{
		const uint64_t bucket = start_of(entries[first].first, solver->blocks) / BUCKET_SLOTS;

		while (end < count && start_of(entries[end].first, solver->blocks) / BUCKET_SLOTS == bucket)
			kphf_poll_at(solver->env, ++end);
		add_bucket(solver, bucket, entries + first, end - first);
	}
	substitute_back(solver);
}

/* Returns how many entries it has bumped, which are then the first, rehashed and sorted */
static uint64_t
write_layer(KphfWriter *writer, Solver *solver, KphfPair *entries, uint64_t count)
{
	const uint64_t slots =
		count > FEW_HASHES ? count * SLOTS_PER_100 / 100 : count + count / 8 + BAND / 4;

	solver->blocks = kphf_div_up(slots, BAND);
	kphf_write_number(writer, solver->blocks);

	const uint64_t threshold_bytes = kphf_div_up(threshold_bits(solver->blocks), 8);

	solver->thresholds =
		kphf_write_bits(writer, 8 * threshold_bytes + solver->blocks * BAND * solver->bits);
	solver->words = solver->thresholds + threshold_bytes;
	solver->bumped.count = 0;
	for (uint64_t end_slot = solver->blocks * BAND, end = count; end_slot > 0;
		 end_slot = solver->first_slot)
	{
		uint64_t first = end;

		solver->first_slot = (end_slot - 1) / SHARD_SLOTS * SHARD_SLOTS;
		solver->slots = end_slot - solver->first_slot;
		while (first > 0 &&
			   start_of(entries[first - 1].first, solver->blocks) >= solver->first_slot)
			kphf_poll_at(solver->env, --first);
		solve_shard(solver, entries + first, end - first);
		end = first;
	}

	KphfPair *const bumped = solver->bumped.items;

	for (uint64_t i = 0; i < solver->bumped.count; i++)
	{
		kphf_poll_at(solver->env, i);
		entries[i] = (KphfPair){kphf_rehash(bumped[i].first), bumped[i].second};
	}
	kphf_sort_pairs(solver->env, entries, bumped, solver->bumped.count);
	return solver->bumped.count;
}

bool
kphf_retrieval_write(KphfWriter *writer, KphfPair *entries, uint64_t count, uint32_t value_bits,
					 uint32_t fingerprint_bits)
{
	Solver solver = {
		.env = writer->env,
		.value_bits = value_bits,
		.bits = value_bits + fingerprint_bits,
		.equations =
			kphf_alloc(writer->env, kphf_min(SHARD_SLOTS, 2 * (count + BAND)), sizeof(Equation)),
	};

	if (solver.bits == 0)
		count = 0;
	for (uint32_t layer = 0; layer < KPHF_MAX_RETRIEVAL_LAYERS && count > 0; layer++)
		count = write_layer(writer, &solver, entries, count);
	kphf_write_number(writer, 0);
	kphf_list_free(writer->env, &solver.bumped);
	writer->env->free(solver.equations);
	return count == 0;
}

void
kphf_retrieval_read(KphfReader *reader, uint32_t value_bits, uint32_t fingerprint_bits,
					KphfRetrieval *retrieval)
{
	retrieval->value_bits = value_bits;
	retrieval->fingerprint_bits = fingerprint_bits;
	for (retrieval->layer_count = 0;; retrieval->layer_count++)
	{
		const uint64_t blocks = kphf_read_number(
			reader, 0, retrieval->layer_count < KPHF_MAX_RETRIEVAL_LAYERS ? UINT32_MAX : 0);

		if (blocks == 0)
			return;

		KphfRetrievalLayer *const layer = &retrieval->layers[retrieval->layer_count];

		layer->blocks = blocks;
		layer->thresholds = kphf_read_bits(reader, threshold_bits(blocks));
		layer->words = kphf_read_bits(reader, blocks * BAND * (value_bits + fingerprint_bits));
	}
}

/* The two blocks that a hash's band lies in, and its coefficients for each */
typedef struct Band
{
	const uint8_t *low;
	const uint8_t *high;
	uint64_t low_mask;
	uint64_t high_mask;
} Band;

KPHF_INLINE Band
band_in(const KphfRetrievalLayer *layer, uint64_t start, uint64_t hash, uint64_t block_size)
{
	const uint8_t *const low = layer->words + start / BAND * block_size;
	const uint64_t coefficients = coefficients_of(hash);

	return (Band){low, low + (start % BAND > 0 ? block_size : 0), coefficients << start % BAND,
				  coefficients >> 1 >> (BAND - 1 - start % BAND)};
}

/* Rehashes the hash as its layer does; false if all have bumped it */
KPHF_INLINE bool
find_band(const KphfRetrieval *retrieval, uint64_t *hash, Band *band)
{
	const uint64_t block_size =
		(retrieval->value_bits + retrieval->fingerprint_bits) * sizeof(uint64_t);

	for (const KphfRetrievalLayer *layer = retrieval->layers;
		 layer < retrieval->layers + retrieval->layer_count; layer++)
	{
		const uint64_t start = start_of(*hash, layer->blocks);

		*band = band_in(layer, start, *hash, block_size);
		__builtin_prefetch(band->low);
		__builtin_prefetch(band->high + block_size - 1);
		if (KPHF_LIKELY(
				start % BUCKET_SLOTS >=
				thresholds[kphf_get_bits(layer->thresholds, start / BUCKET_SLOTS * THRESHOLD_BITS,
										 THRESHOLD_BITS)]))
			return true;
		*hash = kphf_rehash(*hash);
	}
	return false;
}

KPHF_INLINE uint64_t
evaluate(const Band *band, uint32_t first, uint32_t count)
{
	uint64_t result = 0;

	for (uint64_t at = (first + count) * sizeof(uint64_t); at > first * sizeof(uint64_t);)
	{
		at -= sizeof(uint64_t);
		result = 2 * result + (kphf_popcount((kphf_load(band->low + at) & band->low_mask) ^
											 (kphf_load(band->high + at) & band->high_mask)) &
							   1);
	}
	return result;
}

uint64_t
kphf_retrieve(const KphfRetrieval *retrieval, uint64_t hash)
{
	Band band;

	return find_band(retrieval, &hash, &band) ? evaluate(&band, 0, retrieval->value_bits) : 0;
}

bool
kphf_retrieve_checked(const KphfRetrieval *retrieval, uint64_t hash, uint64_t *value)
{
	const uint32_t bits = retrieval->fingerprint_bits;
	Band band;

	*value = 0;
	if (!find_band(retrieval, &hash, &band))
		return bits == 0;
	*value = evaluate(&band, 0, retrieval->value_bits);
	return evaluate(&band, retrieval->value_bits, bits) == (fingerprint_of(hash) & kphf_mask(bits));
}

void
kphf_retrieval_prefetch(const KphfRetrieval *retrieval, uint64_t hash)
{
	const uint64_t block_size =
		(retrieval->value_bits + retrieval->fingerprint_bits) * sizeof(uint64_t);

	if (retrieval->layer_count == 0)
		return;

	const uint64_t start = start_of(hash, retrieval->layers->blocks);
	const Band band = band_in(retrieval->layers, start, hash, block_size);

	__builtin_prefetch(retrieval->layers->thresholds + start / BUCKET_SLOTS * THRESHOLD_BITS / 8);
	kphf_prefetch_bytes(band.low, band.high + block_size - band.low);
}
