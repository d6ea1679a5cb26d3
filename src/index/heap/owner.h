/*
 * Runs an index's expressions on behalf of a user who may have no right to the rows.
 *
 * They run as the table's owner under restricted security, as in index_build.  The user must not
 * be able to choose the code either, so search_path keeps only the schemas in which nobody can
 * create objects who lacks the owner's rights.
 */
#ifndef KPHF_INDEX_HEAP_OWNER_H
#define KPHF_INDEX_HEAP_OWNER_H

#include "utils/rel.h"

/* Who runs the expressions.  Zeros are the current user, under the current settings. */
typedef struct KphfRunner
{
	Oid role;
	const char *search_path; /* or NULL to keep the current one */
} KphfRunner;

/* What to go back to; an error does that by itself */
typedef struct KphfCaller
{
	Oid role;
	int security;
	int guc_level;
} KphfCaller;

/* Allocates in the current memory context */
extern KphfRunner kphf_choose_runner(Relation table);

extern KphfCaller kphf_enter_runner(KphfRunner runner);
extern void kphf_leave_runner(KphfCaller caller);

#endif
