/*
 * The index that takes a part's place: how it is defined, named and recognized.
 *
 * While both exist, one of them has a working name, which ends in the old index's
 * OID.  For orders_pkey with OID 16401, the replacement is built as
 * orders_pkey_new16401.  It then takes the name orders_pkey, and the old index waits
 * for a concurrent drop as orders_pkey_old16401.  Anybody can make an object with
 * such a name, so a name never stands in for a comparison of the catalogs.  A restore or a
 * concurrent rebuild gives the old index another OID, so the names are recognized with any number.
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
	KPHF_STALE,		 /* not valid, of another target, or the old index has been moved or its columns
						renamed */
	KPHF_READY
} KphfReplacementState;

typedef struct KphfReplacement
{
	KphfReplacementState state;
	Oid index; /* unless it is not built */
} KphfReplacement;

extern char *kphf_working_name(Relation old, KphfWorkingName which);

/* Whether it is such a working name, with any number */
extern bool kphf_is_working_name(const char *name, const char *plain_name, KphfWorkingName which);

/* Whether an index has a working name of the old one's replacement, by its OID or by its name */
extern bool kphf_is_named_for(Oid candidate, Oid old);

/* Takes no lock */
extern KphfReplacement kphf_find_replacement(KphfSubject part);

/* Whether a swap, or the way back, could have made one of the other.  It need not be valid. */
extern bool kphf_is_counterpart(Relation index, Oid other);

/* A valid index of ours with the same keys that no swap has built, or InvalidOid */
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
 * For DefineIndex.  Every column must have a class of the target.  On the way back, the original
 * gives what the part's catalog entries lack; none of its expressions is used.
 */
extern IndexStmt *kphf_replacement_command(KphfSubject part, const IndexStmt *original);

/* Gives the replacement all that the old part has besides its definition and its name */
extern void kphf_carry_over(Oid old, Oid replacement);

/* The caller has locked both tables against DDL */
extern void kphf_move_foreign_key(Oid foreign_key, Oid old, Oid replacement);

/* The parent may be InvalidOid */
extern void kphf_set_parent(Oid part, Oid parent);

/* Makes a part an index of its own, with the settings of the partitioned one that it outlives */
extern void kphf_detach_part(Oid part);

#endif
