/*
 * Manages the directory of the files in which connections share values; see value_files.h.
 *
 * The locks are flock's, which need no shared memory and end with their process.  A file's writer
 * holds an exclusive lock on it, and its readers a shared one.  A mapping keeps the lock after the
 * descriptor has been closed.  So a file is unused if it can be locked exclusively.
 *
 * Only unused files are removed to make room, since a mapped file would keep its disk space and no
 * longer be counted.  Files are created by one process at a time, and at their full size, so that
 * writers cannot exceed kphf.shared_values together.
 */
#include "postgres.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/guc.h"

#include "function/value_files.h"

/* In kB.  The largest value fits four times, so old versions in use leave room for a new one. */
#define DEFAULT_BOUND Min(2 * 1024 * 1024, MAX_KILOBYTES)

/*
 * All files together take at most 1/FREE_SPACE_SHARE of the disk space that would be free without
 * them.  WAL may need the rest.
 */
#define FREE_SPACE_SHARE 2

/*
 * A statement creates no more files once it has found the directory full this many times.  One that
 * reads more values than fit would otherwise write each anew, and evict the files that others need.
 */
#define TIMES_FULL 4

/* The unit of st_blocks */
#define STAT_BLOCK_BYTES 512

/* Inside the directory, or pg_ls_tmpdir would show it as the temporary file of a query. */
#define LOCK_PATH KPHF_VALUE_DIRECTORY "/.lock"

/* The longest path that shared_value.c makes is shorter. */
#define PATH_BYTES 256

typedef struct ValueFile
{
	char path[PATH_BYTES];
	uint64 bytes;
	time_t opened; /* when it was last opened */
} ValueFile;

typedef struct Listing
{
	ValueFile *files; /* the first ones found, up to capacity */
	size_t capacity;
	size_t count;
	uint64 bytes;
	uint64 allocated_bytes; /* less while a file is being written */
} Listing;

static int bound = DEFAULT_BOUND;
static TimestampTz full_statement; /* start of the statement that times_full counts for */
static uint32 times_full;

void
kphf_register_sharing_setting(void)
{
	DefineCustomIntVariable(
		"kphf.shared_values",
		"Sets the total size of the files in which connections share large kphf values.",
		"0 gives each connection copies of its own.", &bound, DEFAULT_BOUND, 0, MAX_KILOBYTES,
		PGC_SUSET, GUC_UNIT_KB, NULL, NULL, NULL);
}

bool
kphf_value_file_fits(size_t bytes)
{
	return bytes <= (uint64) bound * 1024;
}

void
kphf_close_value_file(int file)
{
	const int saved_errno = errno;

	(void) close(file);
	errno = saved_errno;
}

/* Leaves the file open, and sets *file and *facts, only if it returns KPHF_FILE_OK */
static KphfFileStatus
open_locked(const char *path, int flags, int lock_mode, int *file, struct stat *facts)
{
	KphfFileStatus status = KPHF_FILE_OK;

	/*
	 * BasicOpenFile logs a lack of descriptors, and errfinish then checks for interrupts.  A cancel
	 * there would leave the caller's lock held for the life of the connection.
	 */
	HOLD_INTERRUPTS();

	const int opened = BasicOpenFile(path, flags | PG_BINARY);

	RESUME_INTERRUPTS();
	if (opened < 0)
		return errno == ENOENT ? KPHF_FILE_MISSING : KPHF_FILE_FAILED;
	if (flock(opened, lock_mode | LOCK_NB) != 0)
		status = errno == EWOULDBLOCK ? KPHF_FILE_BUSY : KPHF_FILE_FAILED;
	else if (fstat(opened, facts) != 0)
		status = KPHF_FILE_FAILED;
	else if (facts->st_nlink == 0)
		status = KPHF_FILE_MISSING; /* it was removed before we had the lock */

	if (status == KPHF_FILE_OK)
		*file = opened;
	else
		kphf_close_value_file(opened);
	return status;
}

KphfFileStatus
kphf_open_value_file(const char *path, size_t bytes, int *file)
{
	struct stat facts;
	const KphfFileStatus status = open_locked(path, O_RDONLY, LOCK_SH, file, &facts);

	if (status != KPHF_FILE_OK)
		return status;
	if (facts.st_size != (off_t) bytes)
	{
		kphf_close_value_file(*file);
		return KPHF_FILE_MISSING;
	}

	/* The time of modification decides which files are removed first. */
	(void) futimens(*file, NULL);
	return KPHF_FILE_OK;
}

KphfFileStatus
kphf_lock_value_directory(int *lock)
{
	struct stat facts;

	if ((MakePGDirectory(KPHF_TEMP_DIRECTORY) != 0 && errno != EEXIST) ||
		(MakePGDirectory(KPHF_VALUE_DIRECTORY) != 0 && errno != EEXIST))
		return KPHF_FILE_FAILED;
	return open_locked(LOCK_PATH, O_RDWR | O_CREAT, LOCK_EX, lock, &facts);
}

bool
kphf_remove_unused_value_file(const char *path)
{
	struct stat facts;
	int file;
	const KphfFileStatus status = open_locked(path, O_RDWR, LOCK_EX, &file, &facts);

	if (status != KPHF_FILE_OK)
		return status == KPHF_FILE_MISSING;

	const bool removed = unlink(path) == 0;

	kphf_close_value_file(file);
	return removed;
}

static bool
list_files(Listing *listing)
{
	DIR *const directory = opendir(KPHF_VALUE_DIRECTORY);
	const struct dirent *entry;

	if (directory == NULL)
		return false;
	while ((entry = readdir(directory)) != NULL)
	{
		ValueFile file;
		struct stat facts;

		if (entry->d_name[0] == '.' ||
			snprintf(file.path, PATH_BYTES, KPHF_VALUE_DIRECTORY "/%s", entry->d_name) >=
				PATH_BYTES ||
			stat(file.path, &facts) != 0 || !S_ISREG(facts.st_mode))
			continue;
		file.bytes = facts.st_size;
		file.opened = facts.st_mtime;
		if (listing->count < listing->capacity)
			listing->files[listing->count] = file;
		listing->count++;
		listing->bytes += file.bytes;
		listing->allocated_bytes += Min(file.bytes, (uint64) facts.st_blocks * STAT_BLOCK_BYTES);
	}
	(void) closedir(directory);
	return true;
}

static int
oldest_first(const void *left, const void *right)
{
	const time_t a = ((const ValueFile *) left)->opened;
	const time_t b = ((const ValueFile *) right)->opened;

	return (a > b) - (a < b);
}

/* Removes unused files until those that are left take no more than the limit */
static KphfFileStatus
shrink_directory(const Listing *totals, uint64 limit)
{
	if (totals->bytes <= limit)
		return KPHF_FILE_OK;

	Listing listing = {
		palloc_extended(totals->count * sizeof(ValueFile), MCXT_ALLOC_HUGE | MCXT_ALLOC_NO_OOM),
		totals->count};

	if (listing.files == NULL)
		return KPHF_FILE_NO_ROOM;

	const bool listed = list_files(&listing);
	const size_t count = Min(listing.count, listing.capacity);

	qsort(listing.files, count, sizeof(ValueFile), oldest_first);
	for (size_t i = 0; i < count && listing.bytes > limit; i++)
		if (kphf_remove_unused_value_file(listing.files[i].path))
			listing.bytes -= listing.files[i].bytes;
	pfree(listing.files);
	return listed && listing.bytes <= limit ? KPHF_FILE_OK : KPHF_FILE_NO_ROOM;
}

/* For a new file, within both kphf.shared_values and the files' share of the disk */
static KphfFileStatus
make_room_for_file(size_t bytes)
{
	Listing totals = {0};
	struct statvfs disk;

	/* The files are listed first, so that writes in between can only make the share too low. */
	if (!list_files(&totals) || statvfs(KPHF_VALUE_DIRECTORY, &disk) != 0)
		return KPHF_FILE_FAILED;

	const uint64 allowed = (uint64) bound * 1024;
	const uint64 share =
		((uint64) disk.f_bavail * disk.f_frsize + totals.allocated_bytes) / FREE_SPACE_SHARE;
	const uint64 limit = Min(allowed, share);

	times_full += totals.bytes + bytes > limit;

	/* The share shrinks as the disk fills, so files may have to go even if none can be added. */
	if (shrink_directory(&totals, bytes <= limit ? limit - bytes : limit) == KPHF_FILE_OK &&
		bytes <= limit)
		return KPHF_FILE_OK;
	errno = ENOSPC;
	return share < allowed ? KPHF_FILE_FAILED : KPHF_FILE_NO_ROOM;
}

KphfFileStatus
kphf_create_value_file(const char *path, size_t bytes, int *file)
{
	struct stat facts;

	if (full_statement != GetCurrentStatementStartTimestamp())
		times_full = 0;
	full_statement = GetCurrentStatementStartTimestamp();
	if (!kphf_value_file_fits(bytes) || times_full == TIMES_FULL)
		return KPHF_FILE_NO_ROOM;
	if (unlink(path) != 0 && errno != ENOENT)
		return KPHF_FILE_FAILED;

	KphfFileStatus status = make_room_for_file(bytes);

	if (status != KPHF_FILE_OK)
		return status;
	status = open_locked(path, O_RDWR | O_CREAT | O_EXCL, LOCK_EX, file, &facts);
	if (status == KPHF_FILE_OK && ftruncate(*file, (off_t) bytes) != 0)
	{
		const int saved_errno = errno;

		(void) unlink(path);
		(void) close(*file);
		errno = saved_errno;
		return KPHF_FILE_FAILED;
	}
	return status;
}
