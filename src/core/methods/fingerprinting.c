/*
 * method=fingerprinting: a cascade of bit vectors on its own (survey, section 7).
 *
 * core/bits/cascade.h has the construction and the format; this adapts it to method.h.
 */
#include "core/bits/cascade.h"
#include "core/methods/method.h"

KPHF_FITS_VIEW(KphfCascade);

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	(void) options;
	return kphf_cascade_write(writer, hashes, count);
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	return kphf_cascade_lookup(view, hash);
}

static void
prefetch(const void *view, uint64_t hash)
{
	kphf_cascade_prefetch(view, hash);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	(void) options;
	kphf_cascade_read(reader, count, view);
	return lookup;
}

const KphfMethod kphf_fingerprinting_method = {
	.name = "fingerprinting",
	.most_bits = 3,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
