/*
 * A probe looks up one hash among the rows that an index was built with, in any layout of the
 * access method kphf.
 *
 * It reads one bin page (see storage/layout.h), and gives candidates: rows that may have the hash.
 * A key with many rows yields the position of its posting list instead.
 */
#ifndef KPHF_INDEX_HASH_PROBE_H
#define KPHF_INDEX_HASH_PROBE_H

#include "index/hash/bin_readers.h"

/* The number of the hash's bin page, from 0; reads no page */
extern uint64 kphf_bin_of(const KphfDirectory *directory, uint64 hash);

/*
 * Adds the candidates to the reader's batch, in table order.  Reads one page, or none if the index
 * was built empty.
 */
extern KphfProbe kphf_probe(KphfRowReader *reader, uint64 hash);

/* Adds the next rows of a posting list; returns where it continues, or KPHF_NO_LIST */
extern uint64 kphf_read_list(KphfRowReader *reader, uint64 position);

/* The methods of KphfLayoutMethods that are the same for all these layouts */
extern bool kphf_sweep_hashed(KphfRowReader *reader, KphfSweep *sweep);
extern bool kphf_filter_leads_to_overflow(KphfRowReader *reader, KphfPair pair);
extern double kphf_filter_false_positive_share(KphfRowReader *reader);

#endif
