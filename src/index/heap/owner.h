/*
 * Runs code under restricted security, and tells whom a table's owner has reason to trust.
 */
#ifndef KPHF_INDEX_HEAP_OWNER_H
#define KPHF_INDEX_HEAP_OWNER_H

#include "utils/rel.h"

/* Who runs the code */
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

/* Whether the role could change the owner's tables and functions anyway */
extern bool kphf_is_trusted_role(Oid role, Oid owner);

/* The current search_path, less the schemas in which any other role can create objects */
extern char *kphf_trusted_search_path(Oid owner);

extern KphfCaller kphf_enter_runner(KphfRunner runner);
extern void kphf_leave_runner(KphfCaller caller);

#endif
