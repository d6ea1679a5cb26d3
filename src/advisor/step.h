/*
 * What the procedures of a swap share.  Each is a step: build, switch or drop.
 *
 * psql's \gexec goes on after an error, and each step may come from another
 * connection, days after the advice.  So a step trusts nothing but its arguments and
 * what it finds in the catalogs once it holds its locks.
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
	Oid index; /* the old one */
	const char *definition;
	KphfTarget target;
} KphfStep;

/* Refuses null arguments, and where no DDL could run */
extern void kphf_begin_command(FunctionCallInfo fcinfo, const char *name);

/* The same, and reads the first two arguments */
extern KphfStep kphf_begin_step(FunctionCallInfo fcinfo, const char *name);

/* The table of an index that the user may swap, or an error.  It takes no lock. */
extern Oid kphf_table_to_lock(Oid index);

/* Once the table is locked: tests the same again, and opens both */
extern KphfSubject kphf_open_old(Oid index, KphfTarget target);

/* Locks the table and the index against DDL first */
extern KphfSubject kphf_lock_old(Oid index, KphfTarget target);

extern List *kphf_list_of_oids(ArrayType *array);

/* Raises an error if the review has an obstacle, or the definition is no longer the step's */
extern void kphf_require_unchanged(KphfStep step, KphfSubject subject, const KphfAdvice *review);

/* Returns what it has made or altered, for pg_event_trigger_ddl_commands, if anything */
typedef ObjectAddress (*KphfCommandWork)(Node *command, void *state);

/* Does the work between the event triggers that the command would fire */
extern ObjectAddress kphf_run_as_command(Node *command, KphfCommandWork work, void *state);

/* concurrent_steps.c.  Only work that this runs may build or drop, and it must then return. */
extern void kphf_run_concurrently(FunctionCallInfo fcinfo, const char *name,
								  KphfConcurrentWork work, void *state);
extern Oid kphf_build_concurrently(Oid table, IndexStmt *command);
extern void kphf_drop_concurrently(Oid index);

/* Of an index that a switch has given up.  Returns false if it must be called again first. */
extern bool kphf_drop_given_up(Oid index, Oid successor);

/* switch_step.c: puts a B-tree or hash index, just built, in the place of one of ours */
extern void kphf_switch_back(Oid index, Oid replacement);

#endif
