/*
 * The options of a function.
 */
#ifndef KPHF_CORE_OPTIONS_H
#define KPHF_CORE_OPTIONS_H

#include "core/bumping/bumping.h"

#define KPHF_MAX_KEYS 1000000000
#define KPHF_MAX_FINGERPRINT_BITS 32

/* Stored: do not renumber */
typedef enum KphfMethodId
{
	KPHF_CONSENSUS,
	KPHF_BUMPING,
	KPHF_RECSPLIT,
	KPHF_PLACEMENT,
	KPHF_PACHASH,
	KPHF_FINGERPRINTING,
	KPHF_DISPLACE,
	KPHF_CHM
} KphfMethodId;

#define KPHF_METHODS (KPHF_CHM + 1)

typedef struct KphfOptions
{
	KphfMethodId method;
	KphfThresholds thresholds;
	uint32_t k;
	uint32_t fingerprint_bits;
	double overhead;
	bool ordered;
} KphfOptions;

#endif
