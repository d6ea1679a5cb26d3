/*
 * Prints the statements that carry out a swap (advice.h), and parses index definitions.
 * statements.c shows a sample of each.
 */
#ifndef KPHF_ADVISOR_STATEMENTS_H
#define KPHF_ADVISOR_STATEMENTS_H

#include "nodes/parsenodes.h"

#include "advisor/advice.h"

/*
 * The quoted name of the schema that has the procedures of a swap, given any function
 * of the extension.  NULL if the extension has not been updated to have them.
 */
extern const char *kphf_procedure_schema(Oid function);

/* The replacement's CREATE INDEX, the same in any session.  Every column must have a class. */
extern char *kphf_definition(KphfSubject subject);

/* Reads the access method back from such a definition */
extern KphfTarget kphf_target_in(const char *definition);

/* What pg_get_indexdef would print in any session, if the index had that name */
extern char *kphf_present_definition(Relation index, const char *name);

/* The raw parse tree of such a definition.  Never analyze it: that could run others' code. */
extern IndexStmt *kphf_parse_definition(const char *definition);

extern char *kphf_build_statement(const char *schema, KphfSubject part);

/* The parts count only for a partitioned index */
extern char *kphf_switch_statement(const char *schema, KphfSubject whole, KphfParts parts);
extern char *kphf_drop_statement(const char *schema, KphfSubject whole);

/* For the procedures that take only the OIDs of some old indexes */
extern char *kphf_statement_on(const char *schema, const char *procedure, const List *indexes);

/* The call that brings the index back as it is now, under that name, from any stage of its swap */
extern char *kphf_undo_statement(const char *schema, Relation index, const char *name);

#endif
