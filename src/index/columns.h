/*
 * Whether the hashes of an index's columns can be trusted.
 *
 * They cannot if a composite type has been altered since the build, or if
 * PostgreSQL's hash of a container disagrees with its equality.  Such an index is
 * unsound.  It still holds every row, so a scan reads all of it and is right.
 * Format 1 stores no shape of the types, so there an altered one goes unnoticed.
 */
#ifndef KPHF_INDEX_COLUMNS_H
#define KPHF_INDEX_COLUMNS_H

#include "utils/rel.h"

/* From 0.  The index's own descriptor has the type of a hash instead. */
extern Oid kphf_column_type(Relation index, int column);

/* Takes the type of a class; one for a particular container has a hash function of its own */
extern bool kphf_hashes_by_parts(Oid class_type);

/* False if the family would serve the type only through a cast to one with another = */
extern bool kphf_has_own_equality(Oid family, Oid type);

/* A digest of the composite types within the keys, for a build to store */
extern uint64 kphf_type_shape(Relation index);

/* Refuses a new index that could never be sound, and warns of one that = cannot use */
extern void kphf_vet_columns(Relation index);

/* Whether a rebuild would make it sound again; says nothing */
extern bool kphf_has_altered_types(Relation index);

/* Warns, about once in a session, if the answer is no */
extern bool kphf_has_sound_keys(Relation index);

/* Raises an error instead */
extern void kphf_require_sound_keys(Relation index);

#endif
