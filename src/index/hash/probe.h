/*
 * Finds the rows of the build that may have a hash, in any layout of the access method kphf.
 */
#ifndef KPHF_INDEX_HASH_PROBE_H
#define KPHF_INDEX_HASH_PROBE_H

#include "index/storage/reader.h"

/* How sure it is that the rows of a probe have the hash */
typedef enum KphfCertainty
{
	KPHF_CHECK_EACH_ROW,
	KPHF_CHECK_ONE_ROW,
	KPHF_HASH_MATCHED
} KphfCertainty;

/* What a bin page says about a hash, besides its rows */
typedef struct KphfProbe
{
	uint64 list;	  /* or KPHF_NO_LIST */
	bool in_overflow; /* perhaps */
	KphfCertainty certainty;
} KphfProbe;

/* Hashes with the same number share a page */
extern uint64 kphf_bin_of(const KphfDirectory *directory, uint64 hash);

/* Reads one page, or none if the index was built empty.  The rows come in table order. */
extern KphfProbe kphf_probe(KphfRowReader *reader, uint64 hash);

/* Reads the next rows of a list, and returns where it goes on, or KPHF_NO_LIST */
extern uint64 kphf_read_list(KphfRowReader *reader, uint64 position);

/* Makes lookups of the hash visit overflow from now on */
extern void kphf_add_to_filter(Relation index, uint64 hash);

#endif
