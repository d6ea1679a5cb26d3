/*
 * The privilege checks of the functions that inspect an index, and of the advisor.  All are for the
 * current user.
 */
#ifndef KPHF_INDEX_INSPECT_RIGHTS_H
#define KPHF_INDEX_INSPECT_RIGHTS_H

#include "nodes/parsenodes.h"
#include "utils/rel.h"

/* Whether the user has the privileges of the relation's owner.  False if the relation is gone. */
extern bool kphf_is_owner_of(Oid relation);

/*
 * Raises an error if the user lacks the right on the relation's schema.  Does nothing if the
 * relation is gone.
 */
extern void kphf_require_schema_right(Oid relation, AclMode right);

/* Whether DefineIndex would let the user build another index in this one's schema and tablespace */
extern bool kphf_may_build_beside(Relation index);

/*
 * A first test, to be made before the table is locked, so that a role with no rights
 * on it takes no lock.  It raises no error if the table is gone.
 */
extern bool kphf_may_ask_about(Oid heap);

/* Whether the user may see exact counts of the table's rows */
extern bool kphf_may_count(Relation heap);

/* Whether a user who may count the rows may also see the number of an index's keys */
extern bool kphf_may_count_keys(Relation index);

/* Whether the user may check the table's indexes, and get advice on them */
extern bool kphf_may_inspect(Relation heap);

/* Whether pg_stats shows the user a column of the table, or of one of its indexes */
extern bool kphf_may_see_statistics(Relation heap, Relation relation, AttrNumber attribute);

/* Raises the error for a user who fails one of these tests */
extern void kphf_deny_table(Oid heap);

#endif
