/*
 * The directory, which sends a hash to its bin page, and each backend's copy of it.
 */
#ifndef KPHF_INDEX_LAYOUT_DIRECTORY_H
#define KPHF_INDEX_LAYOUT_DIRECTORY_H

#include "core/bumping/bumping.h"
#include "index/layout/layout.h"

/* One chunk, as rd_amcache demands */
typedef struct KphfDirectory
{
	KphfLayout layout;
	KphfBumping bumping; /* unset if the index was built empty */
	uint8 bytes[FLEXIBLE_ARRAY_MEMBER];
} KphfDirectory;

/* Reads and checks the metapage and the directory, into the current memory context */
extern KphfDirectory *kphf_read_directory(Relation index);
extern const KphfDirectory *kphf_cache_directory(Relation index);
extern void kphf_forget_directory(Relation index);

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

/* The index has at least one key */
static inline BlockNumber
kphf_bin_block(const KphfDirectory *directory, uint64 hash)
{
	return directory->layout.first_bin +
		   kphf_bumping_bin(&directory->bumping, KPHF_THRESHOLDS_PLAIN, hash);
}

#endif
