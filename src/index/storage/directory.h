/*
 * The directory of an index, and each backend's copy of it in rd_amcache.
 *
 * The directory is the small function that sends a key to its bin page, the one page that has the
 * key's rows.  A build stores it after the metapage and the overflow root, and it never changes.
 * See layout.h for the kinds of pages.
 */
#ifndef KPHF_INDEX_STORAGE_DIRECTORY_H
#define KPHF_INDEX_STORAGE_DIRECTORY_H

#include "core/bumping/bumping.h"
#include "core/monotone/first_keys.h"
#include "core/rows/cuts.h"
#include "index/storage/layout.h"

/* One palloc chunk, because the relcache frees rd_amcache with a single pfree */
typedef struct KphfDirectory
{
	KphfLayout layout;
	union /* by layout; points into bytes, and is unset if the index was built empty */
	{
		KphfBumping bumping;
		KphfCuts cuts;
		KphfFirstKeys first_keys;
	};

	/*
	 * For kphf_monotone: this backend has found all built rows dead before first_live and after
	 * last_live, so scans skip them.  Both are points; see monotone/points.h.
	 */
	KphfPair first_live;
	KphfPair last_live;

	bool warned;						/* see kphf_first_warning */
	bool inserted;						/* see kphf_first_insert */
	uint8 bytes[FLEXIBLE_ARRAY_MEMBER]; /* as stored, then KPHF_SLACK zeros */
} KphfDirectory;

/* Reads and checks the metapage and the directory, and keeps the result in rd_amcache */
extern const KphfDirectory *kphf_cache_directory(Relation index);
extern void kphf_forget_directory(Relation index);

/*
 * Each returns true on its first call since the directory was cached.  Callers use that to give a
 * warning, or to make a check before an insert, about once in a session.
 */
extern bool kphf_first_warning(Relation index);
extern bool kphf_first_insert(Relation index);

/*
 * Any relcache invalidation frees the result.  So while holding it, a caller may read and lock
 * buffers, but must do nothing that can reach AcceptInvalidationMessages: no heavyweight lock, no
 * catalog read and no call of a support function.
 */
static inline const KphfDirectory *
kphf_directory(Relation index)
{
	return index->rd_amcache != NULL ? index->rd_amcache : kphf_cache_directory(index);
}

#endif
