/*
 * The options with which a function, map or filter is built.  parse.h reads them from text.
 */
#ifndef KPHF_CORE_OPTIONS_H
#define KPHF_CORE_OPTIONS_H

#include "core/bumping/bumping.h"

#define KPHF_MAX_KEYS 1000000000
#define KPHF_MAX_FINGERPRINT_BITS 32

/* How a function is built; see methods/method.h.  Stored in values: do not renumber. */
typedef enum KphfMethodId
{
	KPHF_CONSENSUS,
	KPHF_BUMPING,
	KPHF_RECSPLIT,
	KPHF_PLACEMENT,
	KPHF_PACHASH,
	KPHF_FINGERPRINTING,
	KPHF_DISPLACE,
	KPHF_CHM,
	KPHF_PHAST,
	KPHF_BPZ,
	KPHF_GOV,
	KPHF_SICHASH,
	KPHF_SHOCKHASH,
	KPHF_MORPHISHASH,
	KPHF_BMZ,
	KPHF_WBPM,
	KPHF_FMPHGO,
	KPHF_MONOTONE
} KphfMethodId;

#define KPHF_METHODS (KPHF_MONOTONE + 1)

/* What a lookup returns.  Stored in values: do not renumber. */
typedef enum KphfKind
{
	KPHF_FUNCTION, /* a key's own number, or its bin */
	KPHF_MAP,	   /* the value that a key was given */
	KPHF_FILTER	   /* whether a key is in the set */
} KphfKind;

#define KPHF_KINDS (KPHF_FILTER + 1)

/* How a map or filter is built.  Stored in values: do not renumber. */
typedef enum KphfMapMethod
{
	KPHF_RIBBON,
	KPHF_FUSE
} KphfMapMethod;

#define KPHF_MAP_METHODS (KPHF_FUSE + 1)

/* A map or filter uses only kind, map_method and fingerprint_bits, and its k is 1. */
typedef struct KphfOptions
{
	KphfKind kind;
	KphfMethodId method;
	KphfMapMethod map_method;
	KphfThresholds thresholds; /* for method=bumping */
	uint32_t k;				   /* keys per bin */
	uint32_t fingerprint_bits; /* hash bits kept per key, to reject absent keys */
	double overhead;		   /* for method=consensus: bits per key above the lower bound */
	bool ordered;			   /* a key's result is its position in the input */
} KphfOptions;

#endif
