/*
 * Tells whether an index is "sound": whether its stored hashes are those that its keys have now.
 *
 * Only an index on a container (an array, a range or a composite type) can be unsound.  It is so if
 * a composite type has been altered since the build, or if PostgreSQL's hash of the container
 * disagrees with its equality.  An unsound index still holds every row, so a scan stays correct by
 * reading all of it.  Format 1 stores no digest of the types, so there an altered type goes
 * unnoticed.
 *
 * ALTER TYPE locks no table that uses the type, and hash_record_extended uses the new attributes as
 * soon as the backend has processed the invalidation.  So code that hashes a key must check both
 * before and afterwards.
 */
#ifndef KPHF_INDEX_COMMON_SOUNDNESS_H
#define KPHF_INDEX_COMMON_SOUNDNESS_H

#include "utils/rel.h"

/* What the types within an index's keys were when they were last examined */
typedef struct KphfTypeWatch
{
	Relation index;
	bool has_containers; /* if not, the index is always sound */
	uint64 examined_at;	 /* the number of invalidations until then */
	uint64 shape;		 /* a digest of the composite types; see key/containers.h */
	bool flawed;		 /* equal values can have different hashes */
	bool unhashable;	 /* a composite type has gained an attribute that has no hash */
} KphfTypeWatch;

extern KphfTypeWatch kphf_watch_types(Relation index);

/* Processes pending invalidations, and examines the types again if there were any */
extern void kphf_refresh_types(KphfTypeWatch *watch);

/* The slow path of the next two functions; reports an unsound index at the given error level */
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
 * Must be called before an insert into an unsound index.  The index will then hold hashes of both
 * versions of the type, so it stays unsound until it is rebuilt, even if the type is changed back.
 */
extern void kphf_note_unsound_insert(const KphfTypeWatch *watch);

/* Whether the index is unsound, and a rebuild would make it sound again.  Raises no warning. */
extern bool kphf_has_altered_types(Relation index);

#endif
