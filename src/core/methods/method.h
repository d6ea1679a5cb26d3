/*
 * What a construction provides, and the table of constructions.
 *
 * Section numbers in the core refer to the papers under Sources in docs/methods.md.
 */
#ifndef KPHF_CORE_METHODS_METHOD_H
#define KPHF_CORE_METHODS_METHOD_H

#include "core/options.h"
#include "core/split/tree.h"

/* Room for what any method works out when it opens a function */
typedef struct KphfView
{
	uint64_t words[256];
} KphfView;

#define KPHF_FITS_VIEW(type) _Static_assert(sizeof(type) <= sizeof(KphfView), "enlarge KphfView")

/* Returns a bin, for any hash and whatever the stored bits */
typedef uint64_t (*KphfLookup)(const void *view, uint64_t hash);

typedef struct KphfMethod
{
	const char *name;
	bool any_k;
	bool keeps_order;
	uint32_t most_bits; /* for a key at k=1, which sets the limit on keys */

	/*
	 * Takes one or more distinct hashes, sorted unless keeps_order, and may
	 * overwrite them.  If it fails, the caller tries again with other hashes.
	 */
	bool (*build)(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options);

	/* Takes time independent of count.  Gets k in options, and may add to them. */
	KphfLookup (*open)(KphfReader *reader, uint64_t count, KphfOptions *options, void *view);

	/* Starts to fetch what a lookup of the hash will read first */
	void (*prefetch)(const void *view, uint64_t hash);
} KphfMethod;

extern const KphfMethod kphf_consensus_method;
extern const KphfMethod kphf_bumping_method;
extern const KphfMethod kphf_recsplit_method;
extern const KphfMethod kphf_placement_method;
extern const KphfMethod kphf_pachash_method;
extern const KphfMethod kphf_fingerprinting_method;
extern const KphfMethod kphf_displace_method;
extern const KphfMethod kphf_chm_method;
extern const KphfMethod kphf_phast_method;
extern const KphfMethod kphf_bpz_method;
extern const KphfMethod kphf_gov_method;
extern const KphfMethod kphf_sichash_method;
extern const KphfMethod kphf_shockhash_method;
extern const KphfMethod kphf_morphishash_method;
extern const KphfMethod kphf_bmz_method;
extern const KphfMethod kphf_wbpm_method;
extern const KphfMethod kphf_fmphgo_method;
extern const KphfMethod kphf_monotone_ranks_method;

extern const KphfMethod *const kphf_methods[KPHF_METHODS];

#endif
