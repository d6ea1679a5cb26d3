/*
 * The table of methods, indexed by their stored numbers; see method.h.
 */
#include "core/methods/method.h"

const KphfMethod *const kphf_methods[KPHF_METHODS] = {
	[KPHF_CONSENSUS] = &kphf_consensus_method,
	[KPHF_BUMPING] = &kphf_bumping_method,
	[KPHF_RECSPLIT] = &kphf_recsplit_method,
	[KPHF_PLACEMENT] = &kphf_placement_method,
	[KPHF_PACHASH] = &kphf_pachash_method,
	[KPHF_FINGERPRINTING] = &kphf_fingerprinting_method,
	[KPHF_DISPLACE] = &kphf_displace_method,
	[KPHF_CHM] = &kphf_chm_method,
	[KPHF_PHAST] = &kphf_phast_method,
	[KPHF_BPZ] = &kphf_bpz_method,
	[KPHF_GOV] = &kphf_gov_method,
	[KPHF_SICHASH] = &kphf_sichash_method,
	[KPHF_SHOCKHASH] = &kphf_shockhash_method,
	[KPHF_MORPHISHASH] = &kphf_morphishash_method,
	[KPHF_BMZ] = &kphf_bmz_method,
	[KPHF_WBPM] = &kphf_wbpm_method,
	[KPHF_FMPHGO] = &kphf_fmphgo_method,
	[KPHF_MONOTONE] = &kphf_monotone_ranks_method,
};
