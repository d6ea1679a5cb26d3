/*
 * method=sichash: small irregular cuckoo hash tables (survey, section 5.2).
 *
 * The keys are split into parts (core/choice/parts.h).  A key's hash decides its class: whether it
 * has 2, 4 or 8 choices of a place in its part.  Cuckoo hashing finds each key a place of its own,
 * and a retrieval structure (core/bits/retrieval.h) for each class stores the choices.  There are a
 * few more places than keys, so those beyond the last number are remapped (core/bits/remap.h).
 *
 *   parts, retrievals of 1, 2 and 3 bits, remap
 */
#include "core/bits/remap.h"
#include "core/bits/retrieval.h"
#include "core/choice/parts.h"
#include "core/methods/method.h"

/* Stored.  Larger parts spend less on their entries, and need more cache while they are filled. */
#define PART_KEYS 2048
#define MAX_KEYS (2 * PART_KEYS)

/* Stored.  96% full: a fuller table is smaller, and takes many more kicks to fill */
static const KphfPartShape shape = {PART_KEYS, 1066, 2};

/* Stored: of 256 keys, those with 2 choices, and those with up to 4 */
#define WITH_TWO 110
#define WITH_UP_TO_FOUR 200
#define CLASSES 3

/* Kicks, or evictions, for each key before a part gives up and tries the next seed */
#define PATIENCE 32

#define EMPTY UINT16_MAX

typedef struct Sichash
{
	KphfParts parts;
	KphfRetrieval choices[CLASSES];
	KphfRemap remap;
} Sichash;

KPHF_FITS_VIEW(Sichash);

/* A place in the cuckoo table */
typedef struct Nest
{
	uint16_t key;
	uint16_t kicks; /* how often the key was kicked, which also gives its choice */
} Nest;

typedef struct Cuckoo
{
	const KphfEnv *env;
	uint8_t *taken;
	KphfList entries[CLASSES];
	Nest nests[2 * MAX_KEYS];
	uint16_t kicks[MAX_KEYS];
} Cuckoo;

/* A key's class, which is one less than the bits of its choice */
KPHF_INLINE uint32_t
class_of(uint64_t hash)
{
	return ((uint8_t) hash >= WITH_TWO) + ((uint8_t) hash >= WITH_UP_TO_FOUR);
}

KPHF_INLINE uint64_t
choice_after(uint64_t hash, uint32_t kicks)
{
	return kicks & kphf_mask(class_of(hash) + 1);
}

KPHF_INLINE uint64_t
place_of(const KphfPart *part, uint64_t hash, uint64_t choice)
{
	return kphf_scale(
		kphf_rehash(hash * KPHF_GOLDEN * (16 * (uint64_t) part->seed + 2 * choice + 1)),
		part->places);
}

/* Rattle kicking: of two keys that want a place, the one that was kicked more often stays */
static bool
fill_table(Cuckoo *cuckoo, const KphfPart *part, const uint64_t *hashes, uint32_t count)
{
	uint64_t patience = (uint64_t) PATIENCE * count;

	KPHF_ASSERT(count <= MAX_KEYS && part->places <= 2 * (uint64_t) MAX_KEYS);
	memset(cuckoo->nests, 0xFF, part->places * sizeof(Nest));

	/* Those with the fewest choices first, while there is room */
	for (uint32_t class = 0; class < CLASSES; class ++)
		for (uint32_t key = 0; key < count; key++)
			for (Nest moving = {class_of(hashes[key]) == class ? key : EMPTY, 0};
				 moving.key != EMPTY; moving.kicks++)
			{
				Nest *const nest = &cuckoo->nests[place_of(
					part, hashes[moving.key], choice_after(hashes[moving.key], moving.kicks))];
				const Nest sitting = *nest;
				const bool evicts = sitting.key == EMPTY || sitting.kicks < moving.kicks;

				if (patience-- == 0)
					return false;
				*nest = evicts ? moving : sitting;
				moving = evicts ? sitting : moving;
			}
	return true;
}

static bool
solve_part(void *state, const KphfPart *part, const uint64_t *hashes, uint32_t count)
{
	Cuckoo *const cuckoo = state;

	if (!fill_table(cuckoo, part, hashes, count))
		return false;
	for (uint32_t place = 0; place < part->places; place++)
		if (cuckoo->nests[place].key != EMPTY)
		{
			kphf_set_bit(cuckoo->taken, part->first_place + place);
			cuckoo->kicks[cuckoo->nests[place].key] = cuckoo->nests[place].kicks;
		}

	KphfPair *next[CLASSES];

	for (uint32_t class = 0; class < CLASSES; class ++)
		next[class] = kphf_list_grow(cuckoo->env, &cuckoo->entries[class], count, sizeof(KphfPair));
	for (uint32_t key = 0; key < count; key++)
		*next[class_of(hashes[key])]++ =
			(KphfPair){hashes[key], choice_after(hashes[key], cuckoo->kicks[key])};
	for (uint32_t class = 0; class < CLASSES; class ++)
		cuckoo->entries[class].count = next[class] - (KphfPair *) cuckoo->entries[class].items;
	return true;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	static const uint32_t shares[CLASSES] = {WITH_TWO, WITH_UP_TO_FOUR - WITH_TWO,
											 256 - WITH_UP_TO_FOUR};
	const KphfEnv *const env = writer->env;
	const uint64_t places = kphf_all_places(&shape, count);
	Cuckoo *const cuckoo = kphf_alloc_zeros(env, 1, sizeof(Cuckoo));

	(void) options;
	cuckoo->env = env;
	cuckoo->taken = kphf_alloc_zeros(env, places / 8 + 1 + KPHF_SLACK, 1);

	/* Room for a little more than each class's share, so that the lists rarely move */
	for (uint32_t class = 0; class < CLASSES; class ++)
	{
		kphf_list_grow(env, &cuckoo->entries[class],
					   count * (shares[class] + 2) / 256 + kphf_min(count, MAX_KEYS),
					   sizeof(KphfPair));
		cuckoo->entries[class].count = 0;
	}

	bool built = kphf_parts_write(writer, &shape, hashes, count, solve_part, cuckoo);

	for (uint32_t class = 0; class < CLASSES; class ++)
	{
		KphfList *const entries = &cuckoo->entries[class];

		built = built && kphf_retrieval_write(writer, entries->items, entries->count, class + 1, 0);
		kphf_list_free(env, entries);
	}
	if (built)
		kphf_remap_write(writer, cuckoo->taken, count, places);
	env->free(cuckoo->taken);
	env->free(cuckoo);
	return built;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Sichash *const function = view;
	const KphfPart part = kphf_part_of(&shape, &function->parts, hash);

	return kphf_remap(
		&function->remap,
		part.first_place +
			place_of(&part, hash, kphf_retrieve(&function->choices[class_of(hash)], hash)));
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Sichash *const function = view;

	kphf_retrieval_prefetch(&function->choices[class_of(hash)], hash);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Sichash *const function = view;

	(void) options;
	kphf_parts_read(reader, &shape, count, &function->parts);
	for (uint32_t class = 0; class < CLASSES; class ++)
		kphf_retrieval_read(reader, class + 1, 0, &function->choices[class]);
	kphf_remap_read(reader, count, &function->remap);
	return lookup;
}

const KphfMethod kphf_sichash_method = {
	.name = "sichash",
	.most_bits = 3,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
