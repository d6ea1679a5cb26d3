/*
 * The interface that each construction of a perfect hash function implements, and the table of
 * them.
 *
 * A method builds a function that sends each of count distinct 64-bit hashes to a bin, with at most
 * k hashes in each of count / k bins, rounded up.  At k=1 a bin is simply the key's number.  A
 * method writes only its own part of a kphf value; core/header.h describes the rest.
 *
 * The methods cite two papers by section.  "k-perfect hashing" is Engineering Minimal k-Perfect
 * Hash Functions, by Hermann and others, and "survey" is Modern Minimal Perfect Hashing, by Lehmann
 * and others.  docs/methods.md lists all sources.
 */
#ifndef KPHF_CORE_METHODS_METHOD_H
#define KPHF_CORE_METHODS_METHOD_H

#include "core/options.h"
#include "core/split/tree.h"

/*
 * Room for an opened function.  Each method keeps a struct of its own here, which points into the
 * stored bytes, and checks its size with KPHF_FITS_VIEW.
 */
typedef struct KphfView
{
	uint64_t words[256];
} KphfView;

#define KPHF_FITS_VIEW(type) _Static_assert(sizeof(type) <= sizeof(KphfView), "enlarge KphfView")

/* Returns a valid bin for any hash, even if the stored bits are damaged */
typedef uint64_t (*KphfLookup)(const void *view, uint64_t hash);

typedef struct KphfMethod
{
	const char *name;
	bool any_k;			/* supports k above 1 */
	bool keeps_order;	/* a key's number is its position in the input */
	uint32_t most_bits; /* the most bits a key takes at k=1, for kphf_max_keys */

	/*
	 * Appends a function of one or more distinct hashes, which are sorted unless keeps_order, and
	 * may be overwritten.  Returns false if the search fails; the caller then retries with the keys
	 * hashed under another salt.
	 */
	bool (*build)(KphfWriter *writer, uint64_t *hashes, uint64_t count, const KphfOptions *options);

	/*
	 * Fills in the view, in time independent of count, and returns the lookup function.  That may
	 * be called only if reader->ok is still set.  options has k, and receives any options that the
	 * method has stored.
	 */
	KphfLookup (*open)(KphfReader *reader, uint64_t count, KphfOptions *options, void *view);

	/* Prefetches the memory that a lookup of the hash will read first */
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
