/*
 * What the procedures of a swap (advice.h) share.  Each is one step:
 *
 *   build   creates the replacement concurrently (concurrent_steps.c)
 *   switch  gives it the old index's name and settings (switch_step.c)
 *   drop    drops the old index concurrently, unless the switch had to (concurrent_steps.c)
 *
 * psql's \gexec goes on after an error, and each step may come from another connection, days after
 * the advice.  So a step trusts nothing but its arguments and what it finds in the catalogs once it
 * holds its locks.
 */
#ifndef KPHF_ADVISOR_STEP_H
#define KPHF_ADVISOR_STEP_H

#include "catalog/objectaddress.h"
#include "fmgr.h"
#include "nodes/parsenodes.h"
#include "utils/array.h"

#include "advisor/advice.h"
#include "advisor/give_way.h"

#define KPHF_ASK_AGAIN_HINT "Ask kphf_swaps or kphf_advise() again."

typedef struct KphfStep
{
	Oid index;				/* the old one */
	const char *definition; /* of the replacement, as the advice printed it */
	KphfTarget target;
} KphfStep;

/* Refuses null arguments, a read-only transaction, parallel mode and recovery */
extern void kphf_begin_command(FunctionCallInfo fcinfo, const char *name);

/* The same, and reads the first two arguments */
extern KphfStep kphf_begin_step(FunctionCallInfo fcinfo, const char *name);

/* The table of an index that the user may swap, or an error.  It takes no lock. */
extern Oid kphf_table_to_lock(Oid index);

/* Once the table is locked: repeats the checks of kphf_table_to_lock, and opens both */
extern KphfSubject kphf_open_old(Oid index, KphfTarget target);

/* The same, but first takes ShareUpdateExclusiveLock on the table and the index */
extern KphfSubject kphf_lock_old(Oid index, KphfTarget target);

extern List *kphf_list_of_oids(ArrayType *array);

/* Raises an error if the review has an obstacle, or the definition is no longer the step's */
extern void kphf_require_unchanged(KphfStep step, KphfSubject subject, const KphfAdvice *review);

/* Returns the object that it has created or altered, if any, for pg_event_trigger_ddl_commands */
typedef ObjectAddress (*KphfCommandWork)(Node *command, void *state);

/* Does the work between the event triggers that the command would fire */
extern ObjectAddress kphf_run_as_command(Node *command, KphfCommandWork work, void *state);

/*
 * concurrent_steps.c.  The build and drop functions commit.  So only work under
 * kphf_run_concurrently may call them, and that work must return right afterwards.
 */
extern void kphf_run_concurrently(FunctionCallInfo fcinfo, const char *name,
								  KphfConcurrentWork work, void *state);
extern Oid kphf_build_concurrently(Oid table, IndexStmt *command);
extern void kphf_drop_concurrently(Oid index);

/* Drops an index that a switch has replaced.  False means: commit, and call this again. */
extern bool kphf_drop_given_up(Oid index, Oid successor);

/* switch_step.c: puts a new B-tree or hash index in the place of a kphf or kphf_monotone one */
extern void kphf_switch_back(Oid index, Oid replacement);

#endif
