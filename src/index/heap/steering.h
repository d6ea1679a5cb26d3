/*
 * Tells whether a session could "steer" an index's functions: make them run code of its own, by
 * creating an object that one of their names then resolves to.
 *
 * A trusted search_path (see owner.h) keeps out the session's functions and operators, but not its
 * types, for two reasons.  PL/pgSQL resolves the types of its variables once, under the path that
 * is set when plpgsql_compile first runs.  And pg_temp is searched for types and relations under
 * any path, and searched first unless the path names it, which a function's own SET clause may not.
 *
 * A type brings code with it as a domain's constraint or as a cast, and a relation as a view.
 */
#ifndef KPHF_INDEX_HEAP_STEERING_H
#define KPHF_INDEX_HEAP_STEERING_H

#include "nodes/nodes.h"

/* What an expression calls, directly or through functions with SQL-standard bodies */
typedef struct KphfCalls
{
	bool resolves_names; /* something that may look up names as it runs */
	bool inlines_names;	 /* an SQL function with a string body, which inline_function parses */
	bool leaks;			 /* something that is not leakproof */
} KphfCalls;

extern KphfCalls kphf_survey_calls(Node *expression);

/*
 * Looks for an object with which this session could steer a function that resolves names, and that
 * the owner has no reason to trust.  Returns its description, such as "type public.d", or NULL.  A
 * NULL answer is cached until the catalogs or the session's roles change.
 */
extern char *kphf_find_means_of_steering(Oid owner);

#endif
