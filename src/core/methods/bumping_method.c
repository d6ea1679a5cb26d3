/*
 * method=bumping: threshold-based bumping on its own (k-perfect hashing, section 4).
 *
 * core/bumping/bumping.h has the construction and the format; this adapts it to method.h.  Each
 * kind of threshold has its own lookup function, so that the kind is a constant in the inlined
 * code.
 */
#include "core/bumping/partition.h"
#include "core/methods/method.h"

KPHF_FITS_VIEW(KphfBumping);

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	return kphf_partition(writer, hashes, count, options->k, options->thresholds);
}

static uint64_t
lookup_plain(const void *view, uint64_t hash)
{
	return kphf_bumping_bin(view, KPHF_THRESHOLDS_PLAIN, hash);
}

static uint64_t
lookup_packed(const void *view, uint64_t hash)
{
	return kphf_bumping_bin(view, KPHF_THRESHOLDS_PACKED, hash);
}

static uint64_t
lookup_seeded(const void *view, uint64_t hash)
{
	return kphf_bumping_bin(view, KPHF_THRESHOLDS_CONSENSUS, hash);
}

static void
prefetch(const void *view, uint64_t hash)
{
	kphf_bumping_prefetch(view, hash);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	static const KphfLookup lookups[] = {
		[KPHF_THRESHOLDS_PLAIN] = lookup_plain,
		[KPHF_THRESHOLDS_PACKED] = lookup_packed,
		[KPHF_THRESHOLDS_CONSENSUS] = lookup_seeded,
	};
	KphfBumping *const bumping = view;

	kphf_bumping_read(reader, kphf_div_up(count, options->k), bumping);
	options->thresholds = bumping->shape.thresholds;
	return lookups[options->thresholds];
}

const KphfMethod kphf_bumping_method = {
	.name = "bumping",
	.any_k = true,
	.most_bits = 5,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
