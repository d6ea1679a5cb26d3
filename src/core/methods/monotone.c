/*
 * method=monotone: gives each key its rank.  This adapts core/ranks/ranks.h to method.h.
 *
 * Where the other methods get a key's hash, this one gets a number that sorts as the key does.
 */
#include "core/header.h"
#include "core/methods/method.h"
#include "core/ranks/ranks.h"

/*
 * A retry by the caller would bring the same numbers again, so build tries this many salts itself
 */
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

/* A smaller function stays in the CPU's cache, where prefetching only costs time */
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
