/*
 * The directory, which sends a hash to its bin page, and each backend's copy of it.
 */
#ifndef KPHF_INDEX_STORAGE_DIRECTORY_H
#define KPHF_INDEX_STORAGE_DIRECTORY_H

#include "core/bumping/bumping.h"
#include "core/monotone/first_keys.h"
#include "core/rows/cuts.h"
#include "index/storage/layout.h"

/* One chunk, as rd_amcache demands */
typedef struct KphfDirectory
{
	KphfLayout layout;
	union /* unset if the index was built empty */
	{
		KphfBumping bumping;
		KphfCuts cuts;
		KphfFirstKeys first_keys;
	};

	/* In a monotone index: the points outside which this backend has found all built keys dead */
	KphfPair first_live;
	KphfPair last_live;

	bool warned;
	bool inserted;
	uint8 bytes[FLEXIBLE_ARRAY_MEMBER];
} KphfDirectory;

/* Reads and checks the metapage and the directory */
extern const KphfDirectory *kphf_cache_directory(Relation index);
extern void kphf_forget_directory(Relation index);

/* Each is true only once for each copy of the directory */
extern bool kphf_first_warning(Relation index);
extern bool kphf_first_insert(Relation index);

/*
 * Any invalidation may free the result.  Reading and locking buffers is safe
 * meanwhile; taking a heavyweight lock, reading a catalog or calling a support
 * function is not.
 */
static inline const KphfDirectory *
kphf_directory(Relation index)
{
	return index->rd_amcache != NULL ? index->rd_amcache : kphf_cache_directory(index);
}

#endif
