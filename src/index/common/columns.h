/*
 * The types of an index's columns, and the vetting of a new index for them.
 */
#ifndef KPHF_INDEX_COMMON_COLUMNS_H
#define KPHF_INDEX_COMMON_COLUMNS_H

#include "utils/rel.h"

#include "key/containers.h"

#define KPHF_FLAW_HINT "Index an expression of another type, or use a B-tree."

/* From 0.  The index's own descriptor has the type of a hash instead. */
extern Oid kphf_column_type(Relation index, int column);

/* Examines the arrays, ranges and composite types among the columns */
extern KphfContainer kphf_examine_columns(Relation index);

/* False if the family would serve the type only through a cast to one with another = */
extern bool kphf_has_own_equality(Oid family, Oid type);

/*
 * Reports, at the given level, a unique index that would take two keys that the column's = calls
 * equal.  Release 1.1 made such indexes.
 */
extern void kphf_check_unique_equality(Relation index, int level);

/* Refuses columns that cannot be hashed, or kept unique; warns of one whose = is not served */
extern void kphf_vet_columns(Relation index);

/* From then on, every new index of either access method is vetted */
extern void kphf_register_vetting(void);

#endif
