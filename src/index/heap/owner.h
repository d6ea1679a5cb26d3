/*
 * Runs code as a given role under SECURITY_RESTRICTED_OPERATION, as index_build does, and tells
 * which roles and schemas a table's owner can trust.
 */
#ifndef KPHF_INDEX_HEAP_OWNER_H
#define KPHF_INDEX_HEAP_OWNER_H

#include "utils/rel.h"

/* The role and the search_path to run code with */
typedef struct KphfRunner
{
	Oid role;
	const char *search_path; /* or NULL to keep the current one */
} KphfRunner;

/* The state to restore afterwards.  After an error, the transaction's abort restores it. */
typedef struct KphfCaller
{
	Oid role;
	int security;
	int guc_level;
} KphfCaller;

/* Whether the role has the owner's privileges, and so could change the owner's objects anyway */
extern bool kphf_is_trusted_role(Oid role, Oid owner);

/*
 * The current search_path without the schemas in which an untrusted role can create objects, and
 * with pg_temp last.  For example: pg_catalog, app, pg_temp.
 */
extern char *kphf_trusted_search_path(Oid owner);

extern KphfCaller kphf_enter_runner(KphfRunner runner);
extern void kphf_leave_runner(KphfCaller caller);

#endif
