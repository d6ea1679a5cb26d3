/*
 * Defines, names and recognizes the replacement: the index that takes an old index's place in a
 * swap.  advice.h defines swap, part and target.
 *
 * While both exist, one of them has a working name, which ends in the old index's OID.  For
 * orders_time with OID 16401:
 *
 *   after the step   old index              replacement
 *   build            orders_time            orders_time_new16401
 *   switch           orders_time_old16401   orders_time
 *   drop                                    orders_time
 *
 * Between the switch and the drop, the old index is "given up", and the replacement is its
 * successor.
 *
 * Anybody can create an object with such a name, so the catalog entries are always compared too.  A
 * restore or a concurrent rebuild gives the old index another OID, so the names are recognized with
 * any number.
 */
#ifndef KPHF_ADVISOR_REPLACEMENT_H
#define KPHF_ADVISOR_REPLACEMENT_H

#include "nodes/parsenodes.h"

#include "advisor/advice.h"

typedef enum KphfWorkingName
{
	KPHF_NAME_OF_NEW,
	KPHF_NAME_OF_OLD
} KphfWorkingName;

typedef enum KphfReplacementState
{
	KPHF_NOT_BUILT,
	KPHF_NAME_TAKEN, /* by something that no swap has built, which must be left alone */
	KPHF_STALE, /* must be rebuilt: invalid, or of another target, tablespace or column names */
	KPHF_READY
} KphfReplacementState;

typedef struct KphfReplacement
{
	KphfReplacementState state;
	Oid index; /* unless it is not built */
} KphfReplacement;

extern char *kphf_working_name(Relation old, KphfWorkingName which);

/* Whether name is a working name for an index called plain_name, with any number */
extern bool kphf_is_working_name(const char *name, const char *plain_name, KphfWorkingName which);

/* Whether the candidate is named as the old index's replacement, by that index's OID or name */
extern bool kphf_is_named_for(Oid candidate, Oid old);

/* Takes no lock */
extern KphfReplacement kphf_find_replacement(KphfSubject part);

/* Whether a swap or its undoing could have made either index from the other, valid or not */
extern bool kphf_is_counterpart(Relation index, Oid other);

/*
 * A twin is a valid kphf or kphf_monotone index with the same keys that is not a replacement.
 * Returns InvalidOid if there is none.
 */
extern Oid kphf_find_twin(KphfSubject part);

/* The valid replacement that a switch has put in the index's place, or InvalidOid */
extern Oid kphf_successor_of(KphfSubject subject);

/* Whether only kphf_swap_drop is left to do */
static inline bool
kphf_is_given_up(KphfSubject subject)
{
	return OidIsValid(kphf_successor_of(subject));
}

/*
 * The statement for DefineIndex that builds the replacement.  Every column must have an operator
 * class for the target.  original is NULL except in kphf_swap_back.  There it supplies the access
 * method, classes, order, INCLUDE columns and options; none of its expressions is used.
 */
extern IndexStmt *kphf_replacement_command(KphfSubject part, const IndexStmt *original);

/* carry_over.c: gives the replacement all that the old index has besides its definition and name */
extern void kphf_carry_over(Oid old, Oid replacement);

/* The caller has locked both tables against DDL */
extern void kphf_move_foreign_key(Oid foreign_key, Oid old, Oid replacement);

/* Attaches the part to a partitioned index, or detaches it if parent is InvalidOid */
extern void kphf_set_parent(Oid part, Oid parent);

/*
 * Detaches a part whose partitioned index is about to be dropped, and copies that index's comment
 * and extension dependencies to it.
 */
extern void kphf_detach_part(Oid part);

#endif
