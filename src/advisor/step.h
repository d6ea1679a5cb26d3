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

#include "advisor/advice.h"

#define KPHF_ASK_AGAIN_HINT "Ask kphf_advise() again."

typedef struct KphfStep
{
	Oid index; /* the old one */
	const char *definition;
} KphfStep;

/* Reads the first two arguments, and refuses where no DDL could run */
extern KphfStep kphf_begin_step(FunctionCallInfo fcinfo, const char *name);

/* The table of an index that the user may swap, or an error.  It takes no lock. */
extern Oid kphf_table_to_lock(Oid index);

/* Once the table is locked: tests the same again, and opens both */
extern KphfSubject kphf_open_old(Oid index);

/* Raises an error if the review has an obstacle, or the definition is no longer the step's */
extern void kphf_require_unchanged(KphfStep step, KphfSubject subject, const KphfAdvice *review);

/* Returns what it has made or altered, for pg_event_trigger_ddl_commands, if anything */
typedef ObjectAddress (*KphfCommandWork)(Node *command, void *state);

/* Does the work between the event triggers that the command would fire */
extern void kphf_run_as_command(Node *command, KphfCommandWork work, void *state);

#endif
