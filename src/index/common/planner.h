/*
 * Lets kphf amend the planner's list of a table's indexes.
 */
#ifndef KPHF_INDEX_COMMON_PLANNER_H
#define KPHF_INDEX_COMMON_PLANNER_H

#include "nodes/pathnodes.h"

typedef void (*KphfIndexListHook)(PlannerInfo *root, RelOptInfo *table);

/*
 * The hook runs once the planner has listed a table's indexes.  Opening one of ours loads this
 * library, so that is in time for a session's first query.
 */
extern void kphf_add_index_list_hook(KphfIndexListHook hook);

/* Such a hook: lets our unique indexes prove that a join finds at most one row */
extern void kphf_add_unique_proofs(PlannerInfo *root, RelOptInfo *table);

#endif
