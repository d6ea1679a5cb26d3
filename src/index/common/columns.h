/*
 * The types of an index's columns, and the "vetting" of a new index: the check, when it is created,
 * that the access method can serve those types.
 */
#ifndef KPHF_INDEX_COMMON_COLUMNS_H
#define KPHF_INDEX_COMMON_COLUMNS_H

#include "utils/rel.h"

#include "key/containers.h"

/* For a type with a "flaw": equal values of it can have different hashes; see key/containers.h */
#define KPHF_FLAW_HINT "Index an expression of another type, or use a B-tree."

/* Columns count from 0.  A kphf index's own tuple descriptor has the type of a hash instead. */
extern Oid kphf_column_type(Relation index, int column);

/* Examines the arrays, ranges and composite types among the columns */
extern KphfContainer kphf_examine_columns(Relation index);

/*
 * Whether the type's own = is in the family.  It is not if the family serves the type only through
 * a cast, as that for text serves citext.
 */
extern bool kphf_has_own_equality(Oid family, Oid type);

/*
 * Reports, at the given error level, a unique index whose operator class would admit two keys that
 * the column's own = calls equal.  Release 1.1 allowed such indexes.
 */
extern void kphf_check_unique_equality(Relation index, int level);

/* Refuses columns that cannot be hashed, or kept unique; warns of one whose = is not served */
extern void kphf_vet_columns(Relation index);

/* Installs the object_access_hook that vets every new index of either access method */
extern void kphf_register_vetting(void);

#endif
