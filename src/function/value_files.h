/*
 * Creates, locks and removes the files in which connections share values (shared_value.h), and
 * keeps their total size within kphf.shared_values.
 *
 * None of these functions raises an error or waits.  They avoid OpenTransientFile, which can raise
 * one, so the caller must close the descriptors that they return.
 */
#ifndef KPHF_FUNCTION_VALUE_FILES_H
#define KPHF_FUNCTION_VALUE_FILES_H

#include "common/file_utils.h"
#include "storage/fd.h"

/* RemovePgTempFiles clears this at start-up, and base backups and pg_rewind skip it. */
#define KPHF_TEMP_DIRECTORY "base/" PG_TEMP_FILES_DIR
#define KPHF_VALUE_DIRECTORY KPHF_TEMP_DIRECTORY "/" PG_TEMP_FILE_PREFIX "_kphf"

typedef enum KphfFileStatus
{
	KPHF_FILE_OK,
	KPHF_FILE_BUSY,	   /* another process has the lock, and will soon release it */
	KPHF_FILE_MISSING, /* or unfinished, or truncated */
	KPHF_FILE_NO_ROOM,
	KPHF_FILE_FAILED /* errno says why */
} KphfFileStatus;

extern void kphf_register_sharing_setting(void);

/* Whether kphf.shared_values allows a file of this size at all */
extern bool kphf_value_file_fits(size_t bytes);

/* Opens a file of this size for reading, with a shared lock */
extern KphfFileStatus kphf_open_value_file(const char *path, size_t bytes, int *file);

/* Takes the lock that one needs to create files.  Closing *lock releases it. */
extern KphfFileStatus kphf_lock_value_directory(int *lock);

/*
 * Makes room for a file of zeros, and creates it in place of any other at the path, with an
 * exclusive lock.  The directory must be locked.
 */
extern KphfFileStatus kphf_create_value_file(const char *path, size_t bytes, int *file);

/* Returns false if a process is writing the file or has mapped it */
extern bool kphf_remove_unused_value_file(const char *path);

/* Closes a descriptor, and leaves errno as it was */
extern void kphf_close_value_file(int file);

#endif
