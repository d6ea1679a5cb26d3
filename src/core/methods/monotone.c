/*
 * method=monotone: gives each key its rank; core/ranks/ranks.h has the construction.
 *
 * Where the other methods get a hash, this one gets the key's number, which keeps its order.
 */
#include "core/header.h"
#include "core/ranks/ranks.h"

/* The builder's attempts would bring the same numbers again, so the salts are tried here */
#define SALTS 16

KPHF_FITS_VIEW(KphfRanks);

static bool
build(KphfWriter *writer, uint64_t *numbers, uint64_t count, const KphfOptions *options)
{
	const size_t start = writer->bytes.count;

	(void) options;
	for (uint32_t attempt = 0; attempt < SALTS; attempt++)
	{
		writer->bytes.count = start;
		if (kphf_ranks_write(writer, numbers, count, kphf_salt_of(attempt)))
			return true;
	}
	return false;
}

static uint64_t
lookup(const void *view, uint64_t number)
{
	return kphf_ranks_lookup(view, number);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	(void) options;
	kphf_ranks_read(reader, count, view);
	return lookup;
}

/* Below some millions of keys the function stays in the cache, and this would only cost time */
#define PREFETCHED_KEYS 4000000

static void
prefetch(const void *view, uint64_t number)
{
	if (((const KphfRanks *) view)->count >= PREFETCHED_KEYS)
		kphf_ranks_prefetch(view, number);
}

/* Clustered keys may need a local rank of many bits each */
const KphfMethod kphf_monotone_ranks_method = {
	.name = "monotone",
	.most_bits = 16,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
