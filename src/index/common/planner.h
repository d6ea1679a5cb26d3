/*
 * Lets kphf add entries to the planner's list of a table's indexes, RelOptInfo.indexlist.
 */
#ifndef KPHF_INDEX_COMMON_PLANNER_H
#define KPHF_INDEX_COMMON_PLANNER_H

#include "nodes/pathnodes.h"

typedef void (*KphfIndexListHook)(PlannerInfo *root, RelOptInfo *table);

/*
 * Registers a function to run after get_relation_info has listed a table's indexes.  That function
 * opens each index, which loads this library, so the hook is in time for a session's first query.
 */
extern void kphf_add_index_list_hook(KphfIndexListHook hook);

/*
 * One such hook.  It lets our unique indexes prove to the planner that a join finds at most one
 * row.
 */
extern void kphf_add_unique_proofs(PlannerInfo *root, RelOptInfo *table);

#endif
