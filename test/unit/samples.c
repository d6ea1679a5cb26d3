/*
 * Reads values that a release stored; test/samples/README.md describes them.
 */
#include "core/digest.h"
#include "unit/harness.h"

static char line[65536];

static size_t
decode(const char *hex, uint8_t *bytes)
{
	size_t size = 0;

	for (hex = strchr(hex, 'x') + 1; *hex != '\n'; hex += 2)
		bytes[size++] = strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
	return size;
}

/* A line is options, keys, the sum of key times number, and the value */
static void
check_sample(void)
{
	static uint8_t bytes[sizeof(line) / 2];
	char *field = strchr(line, '\t');

	*field = '\0';

	const KphfOptions options = options_of(line);
	const uint64_t count = strtoull(field + 1, &field, 10);
	const uint64_t expected = strtoull(field + 1, &field, 10);
	const size_t size = decode(field, bytes);
	KphfPair *keys = kphf_alloc(&env, count, sizeof(KphfPair));
	int64_t *values = kphf_alloc(&env, count, sizeof(int64_t));
	KphfFunction function;
	uint64_t sum = 0;

	for (uint64_t i = 0; i < count; i++)
	{
		keys[i] = digest_of_integer(i + 1);
		values[i] = (int64_t) ((i + 1) % 100) - 10;
	}
	if (CHECK(kphf_function_verify(bytes, size, &function) == KPHF_OPENED))
		for (uint64_t i = 0; i < count; i++)
		{
			int64_t answer = 0;

			CHECK(kphf_function_get(&function, keys[i], &answer));
			sum += (i + 1) * (uint64_t) answer;
		}
	CHECK(sum == expected);
	done("a stored value gives the same numbers: ", line);

	KphfList built = kphf_function_build(&env, keys, values, count, &options, 0).bytes;

	CHECK(built.count == size && memcmp(built.items, bytes, size) == 0);
	kphf_list_free(&env, &built);
	free(values);
	free(keys);
	done("this platform builds the same bytes: ", line);
}

void
test_samples(const char *path)
{
	FILE *file = fopen(path, "r");
	int count = 0;

	for (; file != NULL && fgets(line, sizeof(line), file) != NULL; count++)
		check_sample();
	CHECK(file != NULL && fclose(file) == 0 && count > KPHF_CHM);
	done("the stored values are there", "");
}
