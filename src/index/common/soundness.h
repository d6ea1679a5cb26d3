/*
 * Whether the stored hashes of an index are those that its keys have now.
 *
 * They are not if a composite type has been altered since the build, or if PostgreSQL's hash of a
 * container disagrees with its equality.  Such an index is unsound.  It still holds every row, so a
 * scan reads all of it and is right.  Format 1 stores no shape of the types, so there an altered
 * one goes unnoticed.
 *
 * ALTER TYPE locks no table that uses the type, and hash_record_extended takes the new attributes
 * as soon as the backend hears of them.  So whoever hashes asks both before and afterwards.
 */
#ifndef KPHF_INDEX_HASH_SOUNDNESS_H
#define KPHF_INDEX_HASH_SOUNDNESS_H

#include "utils/rel.h"

/* What the types within an index's keys were when they were last examined */
typedef struct KphfTypeWatch
{
	Relation index;
	bool has_containers; /* if not, the index is always sound */
	uint64 examined_at;	 /* the number of invalidations until then */
	uint64 shape;		 /* see key/containers.h */
	bool flawed;
	bool unhashable; /* a composite type has gained an attribute that has no hash */
} KphfTypeWatch;

extern KphfTypeWatch kphf_watch_types(Relation index);

/* Takes in what other transactions have altered */
extern void kphf_refresh_types(KphfTypeWatch *watch);

extern bool kphf_check_containers(KphfTypeWatch *watch, int level);

/* Warns, about once in a session, if the answer is no */
static inline bool
kphf_is_sound(KphfTypeWatch *watch)
{
	return !watch->has_containers || kphf_check_containers(watch, WARNING);
}

/* Raises an error instead */
static inline void
kphf_require_sound(KphfTypeWatch *watch)
{
	if (watch->has_containers)
		kphf_check_containers(watch, ERROR);
}

/*
 * Comes before an insert into an unsound index.  The index then stays unsound until it is rebuilt,
 * even if the type is changed back.
 */
extern void kphf_note_unsound_insert(const KphfTypeWatch *watch);

/* Whether a rebuild would make it sound again; says nothing */
extern bool kphf_has_altered_types(Relation index);

#endif
