/*
 * The text of a swap's statements.
 */
#ifndef KPHF_ADVISOR_STATEMENTS_H
#define KPHF_ADVISOR_STATEMENTS_H

#include "advisor/advice.h"

/*
 * The quoted name of the schema that has the procedures of a swap, given any function
 * of the extension.  NULL if the extension has not been updated to have them.
 */
extern const char *kphf_procedure_schema(Oid function);

/* A replacement's definition, the same in any session.  Every column must have a kphf class. */
extern char *kphf_definition(KphfSubject subject);

extern char *kphf_build_statement(const char *schema, KphfSubject part);

/* The parts count only for a partitioned index */
extern char *kphf_switch_statement(const char *schema, KphfSubject whole, KphfParts parts);
extern char *kphf_drop_statement(const char *schema, KphfSubject whole);

#endif
