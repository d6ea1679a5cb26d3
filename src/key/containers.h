/*
 * Checks whether the hashes of a container type can be trusted.
 *
 * A container is an array, range, multirange or composite type.  PostgreSQL hashes it by combining
 * the hashes of its parts: its elements, bounds or attributes.
 */
#ifndef KPHF_KEY_CONTAINERS_H
#define KPHF_KEY_CONTAINERS_H

typedef struct KphfContainer
{
	/*
	 * A digest of the attributes of all composite types at any depth, or 0 if there are none.  An
	 * ALTER TYPE that could change the hashes changes it, and pg_upgrade does not.  Indexes store
	 * it, so its computation must not change.
	 */
	uint64 shape;

	/* A sentence on why equal values may hash differently or not at all; NULL if all is well */
	const char *flaw;

	/* Whether hashing a value would raise an error */
	bool unhashable;
} KphfContainer;

/* Whether an operator class of this input type hashes its values part by part */
extern bool kphf_hashes_by_parts(Oid class_type);

/* Adds what it finds in the type and its parts to *container, which must start out zeroed */
extern void kphf_examine_container(Oid type, Oid collation, KphfContainer *container);

#endif
