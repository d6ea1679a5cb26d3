/*
 * The bit-level structures, each against a plain array.
 */
#include <math.h>

#include "core/bits/elias_fano.h"
#include "core/bits/parities.h"
#include "core/bits/ribbon.h"
#include "core/bits/rice.h"
#include "core/digest.h"
#include "core/density.h"
#include "unit/harness.h"

#define MOST 3000

static const uint32_t counts[] = {1, 2, 63, 64, 65, 129, 1000, MOST};
static uint32_t values[MOST];

static void
finish_reading(const KphfReader *reader, KphfWriter *writer)
{
	CHECK(reader->ok && reader->at == reader->end);
	kphf_list_free(&env, &writer->bytes);
}

static void
test_large_section(void)
{
	const size_t size = (size_t) 40 << 20;
	KphfWriter writer = {.env = &env};

	polls = 0;

	const uint8_t *const bytes = kphf_write_bits(&writer, 8 * (uint64_t) size);

	CHECK(polls >= 2);
	CHECK(bytes[0] == 0 && memcmp(bytes, bytes + 1, size + KPHF_SLACK - 1) == 0);
	kphf_list_free(&env, &writer.bytes);
	done("a large section is cleared to its end, with polls", "");
}

static void
test_words(void)
{
	for (int i = 0; i < 2000; i++)
	{
		const uint64_t word = next_random() & (i % 2 ? next_random() : UINT64_MAX);
		uint32_t rank = 0;

		for (uint32_t bit = 0; bit < 64; bit++)
			if (word >> bit & 1)
			{
				CHECK(kphf_select_in_word(word, rank) == bit);
				CHECK(kphf_plain_select_in_word(word, rank++) == bit);
			}
		CHECK(kphf_popcount(word) == rank);
		CHECK(kphf_undo_rehashes(kphf_rehash(kphf_rehash(word)), 2) == word);
	}
	CHECK(kphf_scale(UINT64_MAX, UINT64_MAX) == UINT64_MAX - 1);
	CHECK(kphf_scale(KPHF_GOLDEN, 1000000) == 618033);
	done("select, count, scale and rehash of one word", "");
}

static void
test_parities(void)
{
	for (uint32_t round = 0; round < 2000; round++)
	{
		const uint32_t width = round % 2 ? 16 : 32;
		uint8_t bytes[3 * KPHF_PARITY_BYTES];
		const KphfMaskedWords words = {bytes, bytes + KPHF_PARITY_BYTES + 2,
									   next_random() & kphf_mask(width),
									   next_random() & kphf_mask(width)};

		for (size_t i = 0; i < sizeof(bytes); i++)
			bytes[i] = next_random();
		CHECK(kphf_parities(&words, round % 7, width) ==
			  kphf_plain_parities(&words, round % 7, width));
	}
	done("parities in vectors are those of single words", "");
}

static void
test_fields(void)
{
	for (uint32_t width = 0; width <= KPHF_MAX_FIELD_BITS; width++)
		for (uint32_t position = 0; position < 16; position++)
		{
			const uint64_t value = next_random();
			uint8_t bytes[24];

			memset(bytes, 0x55, sizeof(bytes));
			kphf_set_bits(bytes, position, width, value);
			CHECK(kphf_get_bits(bytes, position, width) == (value & kphf_mask(width)));
			for (uint32_t bit = 0; bit < 8 * sizeof(bytes); bit++)
				CHECK(kphf_get_bit(bytes, bit) ==
					  (bit - position < width ? value >> (bit - position) & 1 : bit % 2 == 0));
		}
	done("bit fields are little-endian and leave their neighbours alone", "");
}

static void
test_numbers(void)
{
	static const uint64_t numbers[] = {0, 127, 128, 300, UINT32_MAX, UINT64_MAX};
	KphfWriter writer = {.env = &env};

	for (size_t i = 0; i < LENGTH(numbers); i++)
		kphf_write_number(&writer, numbers[i]);
	CHECK(memcmp(writer.bytes.items, "\x00\x7F\x80\x01\xAC\x02", 6) == 0);

	KphfReader reader = kphf_read_back(&writer, 0);
	KphfReader strict = reader;

	for (size_t i = 0; i < LENGTH(numbers); i++)
		CHECK(kphf_read_number(&reader, 0, UINT64_MAX) == numbers[i]);
	CHECK(kphf_read_number(&strict, 1, 5) == 1 && !strict.ok);
	strict = reader;
	kphf_read_bits(&strict, 1);
	CHECK(!strict.ok);
	finish_reading(&reader, &writer);
	done("numbers round-trip, and a reader refuses what is out of range or missing", "");
}

static void
check_elias_fano(uint32_t count, uint32_t gap, KphfAccess access)
{
	KphfWriter writer = {.env = &env};
	KphfEliasFano list;
	uint32_t limit = 0;

	for (uint32_t i = 0; i < count; i++)
		values[i] = limit += next_random() % gap * (i == count / 2 ? 200 : 1);
	limit += 3;
	kphf_elias_fano_write(&writer, values, count, limit, access);

	KphfReader reader = kphf_read_back(&writer, 0);

	kphf_elias_fano_read(&reader, count, limit, access, &list);
	for (uint32_t i = 0; i < count && access == KPHF_BY_INDEX; i++)
		CHECK(kphf_elias_fano_get(&list, i) == values[i]);
	for (uint32_t value = 0, below = 0; value < limit && access == KPHF_BY_VALUE; value++)
	{
		uint64_t equal;

		CHECK(kphf_elias_fano_rank(&list, value, &equal) == below);
		for (; below < count && values[below] == value; below++)
			equal--;
		CHECK(equal == 0);
	}
	finish_reading(&reader, &writer);
}

static void
check_rice(uint32_t count, uint32_t range)
{
	KphfWriter writer = {.env = &env};
	KphfRice list;

	for (uint32_t i = 0; i < count; i++)
		values[i] = next_random() % range * (i % 97 == 5 ? 300 : 1);
	kphf_rice_write(&writer, values, count);

	KphfReader reader = kphf_read_back(&writer, 0);

	kphf_rice_read(&reader, count, &list);
	for (uint32_t i = 0; i < count; i++)
		CHECK(kphf_rice_get(&list, i) == values[i]);
	finish_reading(&reader, &writer);
}

static void
check_ribbon(uint32_t count)
{
	KphfWriter writer = {.env = &env};
	KphfList entries = {0};
	KphfRibbon ribbon;

	for (uint32_t i = 0; i < count; i++)
	{
		values[i] = next_random() % 2;
		kphf_ribbon_add(&env, &entries, i, values[i]);
	}
	CHECK(kphf_ribbon_write(&writer, &entries));
	CHECK(count < MOST || writer.bytes.count * 8 < count + count / 7);

	KphfReader reader = kphf_read_back(&writer, 0);

	kphf_ribbon_read(&reader, &ribbon);
	for (uint32_t i = 0; i < count; i++)
		CHECK(kphf_ribbon_get(&ribbon, i) == values[i]);

	/* A contradiction ends the search */
	kphf_ribbon_add(&env, &entries, MOST, false);
	kphf_ribbon_add(&env, &entries, MOST, true);
	CHECK(!kphf_ribbon_write(&writer, &entries));
	kphf_list_free(&env, &entries);
	finish_reading(&reader, &writer);
}

/* Takes back each step of XXH3 on 8 bytes, up to the constant that it starts with */
static uint64_t
undo_digest(uint64_t hash)
{
	const uint64_t factor = UINT64_C(0x9FB21C651E98DF25);
	uint64_t inverse = factor;

	for (int i = 0; i < 5; i++)
		inverse *= 2 - factor * inverse;
	hash = (hash ^ hash >> 28 ^ hash >> 56) * inverse;
	hash = (hash ^ ((hash >> 35) + 8)) * inverse;
	for (int i = 0; i < 63; i++)
		hash ^= kphf_rotate_right(hash, 15) ^ kphf_rotate_right(hash, 40);
	return kphf_rotate_right(hash, 32);
}

/* Scans of integer keys rely on it */
static void
test_digest(void)
{
	uint8_t bytes[8] = {0};
	const uint64_t constant = undo_digest(kphf_digest64(bytes, sizeof(bytes), 0));

	for (int i = 0; i < 10000; i++)
	{
		const uint64_t word = next_random() >> i % 64;

		kphf_store(bytes, word);
		CHECK((undo_digest(kphf_digest64(bytes, sizeof(bytes), 0)) ^ constant) == word);
	}
	done("the hash of 8 bytes can be undone, so no two share one", "");
}

void
test_bits(void)
{
	test_digest();
	test_words();
	test_parities();
	test_fields();
	test_numbers();
	test_large_section();

	for (size_t i = 0; i < LENGTH(counts); i++)
		for (uint32_t gap = 1; gap < 100; gap *= 2)
		{
			check_elias_fano(counts[i], gap, KPHF_BY_INDEX);
			check_elias_fano(counts[i], gap, KPHF_BY_VALUE);
		}
	done("Elias-Fano lists, by index and by value", "");

	for (size_t i = 0; i < LENGTH(counts); i++)
		for (uint32_t range = 1; range < 100000; range *= 7)
			check_rice(counts[i], range);
	done("Rice codes", "");

	check_ribbon(0);
	for (size_t i = 0; i < LENGTH(counts); i++)
		check_ribbon(counts[i]);
	done("ribbon retrieval", "");

	for (int i = -300; i < 300; i++)
		CHECK(fabs(kphf_ln(pow(1.1, i)) - i * log(1.1)) < 1e-12);
	CHECK(fabs(kphf_gamma_density(100, 120) / (pow(1.2, 99) * exp(-20)) - 1) < 1e-11);
	done("logarithm and gamma density agree with the C library", "");
}
