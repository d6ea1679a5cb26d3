/*
 * The header of a value, which its builder and its readers share.
 */
#ifndef KPHF_CORE_HEADER_H
#define KPHF_CORE_HEADER_H

#include "core/function.h"

static inline bool
kphf_stores_positions(const KphfOptions *options)
{
	return options->ordered && !kphf_methods[options->method]->keeps_order;
}

static inline uint64_t
kphf_salt_of(uint64_t attempt)
{
	return kphf_mix(attempt);
}

extern void kphf_write_header(KphfWriter *writer, const KphfOptions *options, uint32_t key_type,
							  uint64_t keys, uint32_t attempt);

/* Reads from the version up to the end of the method's bits */
extern void kphf_read_body(KphfReader *reader, KphfFunction *function);

#endif
