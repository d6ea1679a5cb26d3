/*
 * Finds the rows of the build that may have a hash, in any layout of the access method kphf.
 */
#ifndef KPHF_INDEX_HASH_PROBE_H
#define KPHF_INDEX_HASH_PROBE_H

#include "index/hash/bin_readers.h"

/* Hashes with the same number share a page */
extern uint64 kphf_bin_of(const KphfDirectory *directory, uint64 hash);

/* Reads one page, or none if the index was built empty.  The rows come in table order. */
extern KphfProbe kphf_probe(KphfRowReader *reader, uint64 hash);

/* Reads the next rows of a list, and returns where it goes on, or KPHF_NO_LIST */
extern uint64 kphf_read_list(KphfRowReader *reader, uint64 position);

/* The methods of KphfLayoutMethods that are the same for all these layouts */
extern bool kphf_sweep_hashed(KphfRowReader *reader, KphfSweep *sweep);
extern bool kphf_filter_leads_to_overflow(KphfRowReader *reader, KphfPair pair);
extern double kphf_filter_false_positive_share(KphfRowReader *reader);

#endif
