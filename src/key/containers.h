/*
 * Arrays, ranges and composite types, which PostgreSQL hashes part by part.
 */
#ifndef KPHF_KEY_CONTAINERS_H
#define KPHF_KEY_CONTAINERS_H

typedef struct KphfContainer
{
	/*
	 * A digest of the attributes of all composite types at any depth, or 0 if
	 * there are none.  It changes whenever their hashes may, and pg_upgrade keeps it.
	 * Stored: do not change how it is made.
	 */
	uint64 shape;

	/* Why equal values can have different hashes, or none, as a sentence, or NULL */
	const char *flaw;

	/* Whether hashing a value would raise an error */
	bool unhashable;
} KphfContainer;

/* Whether an operator class of this input type hashes its values part by part */
extern bool kphf_hashes_by_parts(Oid class_type);

extern void kphf_examine_container(Oid type, Oid collation, KphfContainer *container);

#endif
