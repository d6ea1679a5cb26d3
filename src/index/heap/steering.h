/*
 * Tells whether a session could have slipped code of its own into an index's functions.
 *
 * A trusted search_path keeps out its functions and operators, but not its types.  PL/pgSQL binds
 * those of its variables once, under the path that plpgsql_compile first meets.  And pg_temp is
 * searched for types and relations under any path, first unless a function's SET clause names it.
 * A type brings code along as a domain's constraint or as a cast, and a relation as a view.
 */
#ifndef KPHF_INDEX_HEAP_STEERING_H
#define KPHF_INDEX_HEAP_STEERING_H

#include "nodes/nodes.h"

/* What an expression calls, at any depth of SQL-standard bodies */
typedef struct KphfCalls
{
	bool resolves_names; /* something that may look up names as it runs */
	bool inlines_names;	 /* an SQL function with a string body, which inline_function parses */
	bool leaks;			 /* something that is not leakproof */
} KphfCalls;

extern KphfCalls kphf_survey_calls(Node *expression);

/*
 * Describes an object by which this session could steer code that resolves names, against the
 * owner's will, or returns NULL.  The answer is kept until the catalogs or the roles change.
 */
extern char *kphf_find_means_of_steering(Oid owner);

#endif
