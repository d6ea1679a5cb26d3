/*
 * The module's entry point, which registers its index options, hooks and settings.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "advisor/trial.h"
#include "function/copies.h"
#include "function/value_files.h"
#include "host.h"
#include "index/common/columns.h"
#include "index/common/planner.h"
#include "index/hash/reloptions.h"
#include "index/monotone/monotone_am.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	kphf_register_index_options();
	kphf_register_vetting();
	kphf_register_row_comparisons();
	kphf_add_index_list_hook(kphf_add_unique_proofs);
	kphf_add_index_list_hook(kphf_plan_trials);
	kphf_register_arbiters();
	kphf_register_trial_setting();
	kphf_register_kernel_setting();
	kphf_register_cache_setting();
	kphf_register_sharing_setting();
	MarkGUCPrefixReserved("kphf");
}
