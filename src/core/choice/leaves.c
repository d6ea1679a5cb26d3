/*
 * Searches for the two seeds of each ShockHash leaf, and stores them; see leaves.h.
 *
 * A seed can serve a half only if the keys hit every place of that half, as one seed in hundreds
 * does.  Such seeds are candidates and go into a pool.  Each new candidate is tried as the lower
 * half's seed, with every earlier one as the upper half's.
 */
#include "core/choice/leaves.h"

#include "core/bits/stream.h"
#include "core/bumping/partition.h"

/*
 * The width of an outlier's seeds, and so part of the stored format.  A leaf needs about 2^14
 * seeds.  If one runs out of them, the build fails and is tried again with other hashes.
 */
#define MAX_SEED_BITS 24

/* A leaf needs about 50 candidates.  A full pool also fails the build. */
#define MAX_POOL 2048

typedef struct Candidate
{
	uint32_t seed;
	uint64_t alone; /* the keys that have a place to themselves */
	uint8_t places[KPHF_LEAF_SIZE];
} Candidate;

typedef struct Search
{
	const KphfEnv *env;
	KphfLeafTaker take;
	void *state;
	KphfLeafGraph graph;
	uint32_t pooled;
	Candidate pool[MAX_POOL];
} Search;

typedef struct Found
{
	uint32_t seeds[2];
	uint64_t extra;
} Found;

/* Whether no component has two cycles; with as many edges as places, each then has one */
static bool
is_pseudoforest(const Candidate *lower, const Candidate *upper, uint32_t size)
{
	const uint32_t upper_start = size - kphf_half_size(size);
	uint8_t parents[KPHF_LEAF_SIZE];
	uint64_t cyclic = 0;

	for (uint32_t place = 0; place < KPHF_LEAF_SIZE; place++)
		parents[place] = place;
	for (uint32_t key = 0; key < size; key++)
	{
		uint32_t a = lower->places[key];
		uint32_t b = upper_start + upper->places[key];

		while (parents[a] != a)
			a = parents[a] = parents[parents[a]];
		while (parents[b] != b)
			b = parents[b] = parents[parents[b]];
		if (cyclic >> a & cyclic >> b & 1)
			return false;
		cyclic |= ((uint64_t) (a == b) | (cyclic >> a & 1)) << b;
		parents[a] = b;
	}
	return true;
}

static bool
try_pair(Search *search, const Candidate *lower, const Candidate *upper, uint64_t *extra)
{
	KphfLeafGraph *const graph = &search->graph;
	const uint32_t size = graph->leaf.size;

	/*
	 * A key that is alone at both its places is a component with one edge and two places.  This
	 * quick test is valid only if the halves share no place.
	 */
	if ((size % 2 == 0 && (lower->alone & upper->alone) != 0) ||
		!is_pseudoforest(lower, upper, size))
		return false;
	graph->leaf.seeds[0] = lower->seed;
	graph->leaf.seeds[1] = upper->seed;
	for (uint32_t key = 0; key < size; key++)
	{
		graph->ends[key][0] = lower->places[key];
		graph->ends[key][1] = size - kphf_half_size(size) + upper->places[key];
	}
	return search->take(search->state, graph, extra);
}

/* Adds a candidate to the pool, and tries it with each earlier one */
static bool
try_seed(Search *search, uint32_t seed, uint64_t *extra)
{
	const uint32_t size = search->graph.leaf.size;
	Candidate *const added = &search->pool[search->pooled++];
	uint64_t hit = 0;
	uint64_t hit_again = 0;

	added->seed = seed;
	added->alone = 0;
	for (uint32_t key = 0; key < size; key++)
	{
		added->places[key] = kphf_half_place(search->graph.hashes[key], seed, kphf_half_size(size));
		hit_again |= hit & UINT64_C(1) << added->places[key];
		hit |= UINT64_C(1) << added->places[key];
	}
	for (uint32_t key = 0; key < size; key++)
		added->alone |= (~hit_again >> added->places[key] & 1) << key;
	for (const Candidate *other = search->pool; other < added; other++)
		if (try_pair(search, added, other, extra))
			return true;
	return false;
}

KPHF_INLINE uint64_t
places_hit(const uint64_t *hashes, uint32_t count, uint32_t seed, uint32_t half)
{
	uint64_t places = 0;

	for (uint32_t i = 0; i < count; i++)
		places |= UINT64_C(1) << kphf_unrotated_place(hashes[i], seed, half);
	return places;
}

/*
 * Takes the places that the fixed keys and the rotating keys hit, the latter before any rotation.
 * Returns a bit for each rotation under which they hit all places together.
 */
KPHF_INLINE uint64_t
covering_rotations(uint64_t fixed, uint64_t rotating, uint32_t half)
{
	uint64_t ruled_out = 0;

	/*
	 * If the rotating keys miss place g and the fixed keys miss place p, rotation p - g leaves p
	 * empty.  Mirroring the former lets one shift by p find those rotations for every g.
	 */
	uint64_t gaps = 0;

	for (uint64_t rest = ~rotating & kphf_mask(half); rest != 0; rest &= rest - 1)
		gaps |= UINT64_C(1) << (half - kphf_lowest_bit(rest));
	for (uint64_t missed = ~fixed & kphf_mask(half); missed != 0; missed &= missed - 1)
		ruled_out |= gaps << kphf_lowest_bit(missed);
	return ~(ruled_out | ruled_out >> half) & kphf_mask(half);
}

static bool
search_leaf(Search *search, uint64_t number, const uint64_t *hashes, uint32_t size, Found *found)
{
	const uint32_t half = kphf_half_size(size);
	uint64_t groups[2][KPHF_LEAF_SIZE] = {0};
	uint32_t counts[2] = {0, 0};

	search->graph.leaf = (KphfLeaf){number, size, {0, 0}};
	search->graph.hashes = hashes;
	search->pooled = 0;
	for (uint32_t key = 0; key < size; key++)
		groups[hashes[key] & 1][counts[hashes[key] & 1]++] = hashes[key];
	for (uint32_t base = 0; base < 1U << MAX_SEED_BITS; base += KPHF_ROTATIONS)
	{
		const uint64_t fixed = places_hit(groups[0], counts[0], base, half);
		const uint64_t rotating = places_hit(groups[1], counts[1], base, half);

		kphf_poll_at(search->env, base);
		for (uint64_t rotations = covering_rotations(fixed, rotating, half); rotations != 0;
			 rotations &= rotations - 1)
		{
			if (search->pooled == MAX_POOL)
				return false;
			if (try_seed(search, base + kphf_lowest_bit(rotations), &found->extra))
			{
				memcpy(found->seeds, search->graph.leaf.seeds, sizeof(found->seeds));
				return true;
			}
		}
	}
	return false;
}

/*
 * The seed width that makes records and outliers smallest together.  A record must be able to hold
 * an outlier's index, for which it has 2 * width - 2 bits.
 */
static uint32_t
choose_seed_bits(const KphfEnv *env, const Found *found, uint64_t leaves, uint64_t *outliers)
{
	uint64_t widths[MAX_SEED_BITS + 1] = {0};
	uint64_t least = UINT64_MAX;
	uint32_t best = MAX_SEED_BITS;

	for (uint64_t i = 0; i < leaves; i++)
	{
		kphf_poll_at(env, i);
		widths[kphf_bit_width(found[i].seeds[0])]++;
	}
	for (uint64_t bits = MAX_SEED_BITS, wider = 0; bits > 0; wider += widths[bits--])
		if (wider <= UINT64_C(1) << (2 * bits - 2) && leaves * bits + wider * MAX_SEED_BITS < least)
		{
			least = leaves * bits + wider * MAX_SEED_BITS;
			best = bits;
			*outliers = wider;
		}
	return best;
}

static void
write_records(KphfWriter *writer, const Found *found, uint64_t leaves, uint32_t extra_bits)
{
	uint64_t outliers = 0;
	const uint32_t bits = choose_seed_bits(writer->env, found, leaves, &outliers);
	const uint64_t record_bytes = kphf_div_up(leaves * (2 * bits + extra_bits), 8);

	kphf_write_number(writer, bits);
	kphf_write_number(writer, outliers);

	KphfBitsOut records = {kphf_write_bits(writer, 8 * record_bytes + outliers * 2 * MAX_SEED_BITS),
						   0};
	KphfBitsOut apart = {records.bits + record_bytes, 0};

	for (uint64_t i = 0, outlier = 0; i < leaves; i++)
	{
		const bool fits = found[i].seeds[0] <= kphf_mask(bits);

		kphf_poll_at(writer->env, i);
		KPHF_ASSERT(found[i].seeds[0] > found[i].seeds[1]);
		kphf_put(&records, bits, fits ? found[i].seeds[0] : outlier >> (bits - 1));
		kphf_put(&records, bits, fits ? found[i].seeds[1] : outlier | UINT64_C(1) << (bits - 1));
		kphf_put_wide(&records, extra_bits, found[i].extra);
		for (uint32_t side = 0; side < 2 && !fits; side++)
			kphf_put(&apart, MAX_SEED_BITS, found[i].seeds[side]);
		outlier += !fits;
	}
}

bool
kphf_leaves_write(KphfWriter *writer, uint64_t *hashes, uint64_t count, uint32_t extra_bits,
				  KphfLeafTaker take, void *state)
{
	const KphfEnv *const env = writer->env;
	const uint64_t leaves = kphf_div_up(count, KPHF_LEAF_SIZE);
	Found *const found = kphf_alloc_zeros(env, leaves, sizeof(Found));
	Search *const search = kphf_alloc(env, 1, sizeof(Search));
	bool solved = kphf_partition_and_arrange(writer, hashes, count, KPHF_LEAF_SIZE);

	search->env = env;
	search->take = take;
	search->state = state;
	for (uint64_t i = 0; i < leaves && solved; i++)
		solved = search_leaf(search, i, hashes + i * KPHF_LEAF_SIZE,
							 kphf_bin_size(count, KPHF_LEAF_SIZE, i), &found[i]);
	if (solved)
		write_records(writer, found, leaves, extra_bits);
	env->free(search);
	env->free(found);
	return solved;
}

void
kphf_leaves_read(KphfReader *reader, uint64_t keys, uint32_t extra_bits, KphfLeaves *leaves)
{
	const uint64_t count = kphf_div_up(keys, KPHF_LEAF_SIZE);

	leaves->keys = keys;
	leaves->extra_bits = extra_bits;
	kphf_bumping_read(reader, count, &leaves->bumping);
	leaves->seed_bits = kphf_read_number(reader, 1, MAX_SEED_BITS);
	leaves->outlier_count = kphf_read_number(reader, 0, count);
	leaves->records = kphf_read_bits(reader, kphf_leaf_record(leaves, count));
	leaves->outliers = kphf_read_packed(reader, 2 * leaves->outlier_count, MAX_SEED_BITS);
}

void
kphf_leaves_prefetch(const KphfLeaves *leaves, uint64_t hash)
{
	const uint64_t number = kphf_bumping_bin(&leaves->bumping, KPHF_THRESHOLDS_PLAIN, hash);

	kphf_prefetch_bytes(leaves->records + kphf_leaf_record(leaves, number) / 8,
						(2 * leaves->seed_bits + leaves->extra_bits) / 8 + 1);
}
