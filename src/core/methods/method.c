/*
 * The table of constructions.
 */
#include "core/methods/method.h"

const KphfMethod *const kphf_methods[KPHF_METHODS] = {
	[KPHF_CONSENSUS] = &kphf_consensus_method, [KPHF_BUMPING] = &kphf_bumping_method,
	[KPHF_RECSPLIT] = &kphf_recsplit_method,   [KPHF_PLACEMENT] = &kphf_placement_method,
	[KPHF_PACHASH] = &kphf_pachash_method,	   [KPHF_FINGERPRINTING] = &kphf_fingerprinting_method,
	[KPHF_DISPLACE] = &kphf_displace_method,   [KPHF_CHM] = &kphf_chm_method,
};
