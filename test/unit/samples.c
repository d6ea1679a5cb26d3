/*
 * Reads values that a release stored; test/samples/README.md describes them.
 */
#include "core/digest.h"
#include "unit/harness.h"

#define MOST_KEYS 20500

static char line[65536];
static KphfPair keys[MOST_KEYS];
static int64_t values[MOST_KEYS];

static size_t
decode(const char *hex, uint8_t *bytes)
{
	size_t size = 0;

	for (hex = strchr(hex, 'x') + 1; *hex != '\n'; hex += 2)
		bytes[size++] = strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
	return size;
}

static KphfPair
digest_for(const KphfOptions *options, int64_t key)
{
	return kphf_gives_ranks(options) ? kphf_digest_number((uint64_t) key ^ UINT64_C(1) << 63)
									 : digest_of_integer(key);
}

/* The sum is of each key's position, from 1, times its answer */
static void
check_value(const KphfOptions *options, uint64_t count, uint64_t expected_sum, const char *hex)
{
	static uint8_t bytes[sizeof(line) / 2];
	const size_t size = decode(hex, bytes);
	KphfFunction function;
	uint64_t sum = 0;

	if (CHECK(kphf_function_verify(bytes, size, &function) == KPHF_OPENED))
		for (uint64_t i = 0; i < count; i++)
		{
			int64_t answer = 0;

			CHECK(kphf_function_get(&function, keys[i], &answer));
			sum += (i + 1) * (uint64_t) answer;
		}
	CHECK(sum == expected_sum);
	done("a stored value gives the same numbers: ", line);

	KphfList built = kphf_function_build(&env, keys, values, count, options, 0).bytes;

	CHECK(built.count == size && memcmp(built.items, bytes, size) == 0);
	kphf_list_free(&env, &built);
	done("this platform builds the same bytes: ", line);
}

/* The fields are n, the sum, and the value */
static void
check_numbered(const KphfOptions *options, char *fields)
{
	const uint64_t count = kphf_min(MOST_KEYS, strtoull(fields, &fields, 10));
	const uint64_t sum = strtoull(fields + 1, &fields, 10);

	for (uint64_t i = 0; i < count; i++)
	{
		keys[i] = digest_for(options, (int64_t) i + 1);
		values[i] = (int64_t) ((i + 1) % 100) - 10;
	}
	check_value(options, count, sum, fields);
}

/* The fields are an ascending array of bigints, their type, and the value */
static void
check_ranked(const KphfOptions *options, char *fields)
{
	uint64_t count = 0;
	uint64_t sum = 0;

	for (; *fields != '}' && count < MOST_KEYS; count++)
	{
		keys[count] = digest_for(options, strtoll(fields + 1, &fields, 10));
		sum += (count + 1) * count;
	}
	check_value(options, count, sum, fields);
}

void
test_samples(const char *path)
{
	FILE *file = fopen(path, "r");
	int count = 0;

	for (; file != NULL && fgets(line, sizeof(line), file) != NULL; count++)
	{
		char *fields = strchr(line, '\t');

		*fields++ = '\0';

		const KphfOptions options = options_of(line);

		/* Only PostgreSQL can read keys of the other types */
		if (*fields != '{')
			check_numbered(&options, fields);
		else if (strstr(fields, "\tbigint\t") != NULL)
			check_ranked(&options, fields);
	}
	CHECK(file != NULL && fclose(file) == 0 && count > KPHF_CHM);
	done("the stored values are there", "");
}
