/*
 * The storage parameters of an index.  Only a build reads them.
 */
#ifndef KPHF_INDEX_HASH_RELOPTIONS_H
#define KPHF_INDEX_HASH_RELOPTIONS_H

#include "utils/relcache.h"

typedef struct KphfIndexOptions
{
	int32 vl_len_;			/* varlena header */
	int32 fingerprint_bits; /* each halves the false positives */
	double overhead;		/* bits a key above the lower bound; more builds faster */
} KphfIndexOptions;

extern void kphf_register_index_options(void);
extern bytea *kphf_parse_index_options(Datum options, bool validate);

/* The defaults, if the index has no parameters */
extern KphfIndexOptions kphf_index_options(Relation index);

#endif
