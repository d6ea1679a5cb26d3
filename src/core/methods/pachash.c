/*
 * method=pachash: PaCHash as a k-perfect hash function (k-perfect hashing, section 7).
 *
 * The sorted hashes are cut into bins after every k.  The range of hashes is also divided into
 * equal buckets, and an Elias-Fano list holds the bucket in which each cut falls.  A key's bin is
 * the number of cuts in earlier buckets, plus an offset if its own bucket has cuts.  A retrieval
 * structure (core/bits/ribbon.h) stores those offsets, bit by bit.
 *
 *   with more than one bin: buckets, the Elias-Fano list, the ribbon
 *
 * For example, six keys at k=2 fall into the buckets 0, 1, 1, 6, 6 and 7 of 8.  The list is 1, 6.
 * The two keys of bucket 1 store the offsets 0 and 1, as do those of bucket 6, and the others none.
 */
#include "core/bits/elias_fano.h"
#include "core/bits/ribbon.h"
#include "core/methods/method.h"

typedef struct Pachash
{
	uint64_t buckets;
	KphfEliasFano cuts;
	KphfRibbon sides;
} Pachash;

KPHF_FITS_VIEW(Pachash);

/* The key under which retrieval holds one bit of a hash's offset */
KPHF_INLINE uint64_t
offset_key(uint64_t hash, uint32_t bit)
{
	return hash + bit * KPHF_GOLDEN;
}

/* One past the last hash from start on that is in the bucket */
static uint64_t
bucket_end(const uint64_t *hashes, uint64_t start, uint64_t count, uint64_t buckets,
		   uint64_t bucket)
{
	while (start < count && kphf_scale(hashes[start], buckets) == bucket)
		start++;
	return start;
}

/* The first hash before end that is in the bucket */
static uint64_t
bucket_start(const uint64_t *hashes, uint64_t end, uint64_t buckets, uint64_t bucket)
{
	while (end > 0 && kphf_scale(hashes[end - 1], buckets) == bucket)
		end--;
	return end;
}

/*
 * Returns the bucket of the cut before hashes[at].  Any from that of hashes[at - 1] to that of
 * hashes[at] is correct.  The one with the fewest keys needs the fewest offsets.
 */
static uint32_t
choose_cut(const uint64_t *hashes, uint64_t at, uint64_t count, uint64_t buckets)
{
	const uint64_t low = kphf_scale(hashes[at - 1], buckets);
	const uint64_t high = kphf_scale(hashes[at], buckets);

	if (high > low + 1 || bucket_end(hashes, at, count, buckets, high) - at <
							  at - bucket_start(hashes, at, buckets, low))
		return kphf_min(high, low + 1);
	return low;
}

static bool
build(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options)
{
	const KphfEnv *const env = writer->env;
	const uint64_t k = options->k;
	const uint64_t cut_count = (count - 1) / k;

	if (cut_count == 0)
		return true;

	/* One or two buckets for each key, and a power of two for each cut, as suits Elias-Fano */
	const uint64_t buckets = cut_count << kphf_bit_width(k);
	uint32_t *const cuts = kphf_alloc(env, cut_count, sizeof(uint32_t));
	KphfList sides = {0};

	for (uint64_t cut = 0; cut < cut_count; cut++)
	{
		kphf_poll_at(env, cut);
		cuts[cut] = choose_cut(hashes, (cut + 1) * k, count, buckets);
	}

	/* The cuts from first to just before last share a bucket; store the offsets of its keys */
	for (uint64_t first = 0, last = 0; first < cut_count; first = last)
	{
		const uint64_t at = (first + 1) * k;
		const uint64_t end = bucket_end(hashes, at, count, buckets, cuts[first]);

		for (; last < cut_count && cuts[last] == cuts[first]; last++)
			kphf_poll_at(env, last);
		for (uint64_t i = bucket_start(hashes, at, buckets, cuts[first]); i < end; i++)
			for (uint32_t bit = 0; bit < kphf_bit_width(last - first); bit++)
				kphf_ribbon_add(env, &sides, offset_key(hashes[i], bit),
								(i / k - first) >> bit & 1);
	}

	kphf_write_number(writer, buckets);
	kphf_elias_fano_write(writer, cuts, cut_count, buckets, KPHF_BY_VALUE);
	env->free(cuts);

	const bool built = kphf_ribbon_write(writer, &sides);

	kphf_list_free(env, &sides);
	return built;
}

static uint64_t
lookup(const void *view, uint64_t hash)
{
	const Pachash *const function = view;
	uint64_t equal;

	if (function->cuts.count == 0)
		return 0;

	uint64_t bin =
		kphf_elias_fano_rank(&function->cuts, kphf_scale(hash, function->buckets), &equal);

	for (uint32_t bit = 0; equal >> bit != 0; bit++)
		bin += (uint64_t) kphf_ribbon_get(&function->sides, offset_key(hash, bit)) << bit;
	return kphf_min(bin, function->cuts.count);
}

static void
prefetch(const void *view, uint64_t hash)
{
	const Pachash *const function = view;

	if (function->cuts.count > 0)
		kphf_packed_prefetch(function->cuts.high.samples,
							 (kphf_scale(hash, function->buckets) >> function->cuts.low.width) /
								 KPHF_MARKS_PER_SAMPLE);
}

static KphfLookup
open_function(KphfReader *reader, uint64_t count, KphfOptions *options, void *view)
{
	Pachash *const function = view;
	const uint64_t cut_count = (count - 1) / options->k;

	function->cuts.count = cut_count;
	if (cut_count > 0)
	{
		function->buckets = kphf_read_number(reader, 1, UINT32_MAX);
		kphf_elias_fano_read(reader, cut_count, function->buckets, KPHF_BY_VALUE, &function->cuts);
		kphf_ribbon_read(reader, &function->sides);
	}
	return lookup;
}

const KphfMethod kphf_pachash_method = {
	.name = "pachash",
	.any_k = true,
	.most_bits = 5,
	.build = build,
	.open = open_function,
	.prefetch = prefetch,
};
