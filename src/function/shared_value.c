/*
 * Shares one detoasted copy of a large kphf value among all backends.
 *
 * The first process to need a value writes it to a temporary file, and every process maps that
 * file.  Others wait for the writer.  Otherwise each connection of a pool would make a private copy
 * whenever a value is replaced.  A file holds the detoasted value and then its own path, which is
 * written last and shows that the file is finished.  A finished file never changes.
 *
 * Nothing invalidates a file.  Its name identifies one stored value (see prepare_request), and is
 * computed from a row that the caller can see.  So once a value is deleted, its file is simply not
 * asked for again.  value_files.h has the locking, and the limit on the files' size.
 */
#include "postgres.h"

#include <sys/file.h>
#include <unistd.h>

#include "access/transam.h"
#include "miscadmin.h"
#include "storage/latch.h"
#include "storage/pg_shmem.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"
#include "utils/wait_event.h"

#include "function/shared_value.h"
#include "function/value_files.h"

/* For a smaller value, writing a file would cost more than the private copies that it saves. */
#define MIN_SHARED_BYTES (1 << 20)

/*
 * Bytes written between checks for interrupts.  A multiple of the huge page size, so that the
 * kernel can cache the file in huge pages.
 */
#define WRITE_BYTES ((size_t) 8 << 20)

/*
 * How long to wait for another process's file before making a private copy.  The wait must be
 * bounded, because the deadlock detector does not see it.  It allows for a disk that writes 10 MB a
 * second.
 */
#define WAIT_MS 2000
#define WAIT_MS_PER_MB 100
#define POLL_MS 10

/* What is needed to find a value's file, or to make it */
typedef struct Request
{
	const bytea *pointer;
	char path[MAXPGPATH];
	size_t value_bytes;
	size_t file_bytes;
} Request;

/* The epoch in which a transaction ID was last assigned */
static uint32
epoch_of(TransactionId id)
{
	const FullTransactionId next = ReadNextFullTransactionId();

	return EpochFromFullTransactionId(next) - (id >= XidFromFullTransactionId(next));
}

/*
 * Names the value's file:
 *
 *   database.toast table.value ID.epoch.stamp.postmaster start.dsm_control
 *
 * A TOAST pointer can be reused for another value, and whoever stores that value can give it the
 * same sizes and checksum.  But it cannot have the same inserting transaction, whose ID is in the
 * stamp (chunks.h).
 *
 * With its epoch, that ID is assigned twice only if recovery has lost the first use.  Files outlast
 * a crash if remove_temp_files_after_crash is off.  So the name includes the start time, and the
 * random handle that dsm_postmaster_startup draws at each start and after each crash.  Promotion
 * needs nothing, since it keeps every transaction that the standby has seen.
 */
static void
prepare_request(Request *request, const bytea *pointer, const KphfValueStamp *stamp)
{
	struct varatt_external external;
	char stamp_in_hex[2 * sizeof(KphfValueStamp) + 1] = {0};

	VARATT_EXTERNAL_GET_POINTER(external, pointer);
	hex_encode((const char *) stamp, sizeof(KphfValueStamp), stamp_in_hex);
	snprintf(request->path, sizeof(request->path), KPHF_VALUE_DIRECTORY "/%u.%u.%u.%x.%s.%llx.%x",
			 MyDatabaseId, external.va_toastrelid, external.va_valueid, epoch_of(stamp->xmin),
			 stamp_in_hex, (unsigned long long) PgStartTime,
			 ((const PGShmemHeader *) UsedShmemSegAddr)->dsm_control);
	request->pointer = pointer;
	request->value_bytes = stamp->raw_size;
	request->file_bytes = request->value_bytes + strlen(request->path);
}

static KphfFileStatus
map_finished_file(const Request *request, KphfMapping **result)
{
	int file;
	const KphfFileStatus status = kphf_open_value_file(request->path, request->file_bytes, &file);

	if (status != KPHF_FILE_OK)
		return status;

	KphfMapping *const mapping = kphf_map_file(file, request->file_bytes, request->path);

	kphf_close_value_file(file);
	if (mapping == NULL)
		return KPHF_FILE_FAILED;
	if (!kphf_mapping_is_whole(mapping))
	{
		kphf_unmap_file(mapping);
		return KPHF_FILE_MISSING;
	}
	*result = mapping;
	return KPHF_FILE_OK;
}

/* Uses write(), since a write through a mapping would get SIGBUS on a full disk. */
static bool
write_all(int file, const char *bytes, size_t count)
{
	while (count > 0)
	{
		errno = ENOSPC; /* if nothing is written and no reason is given */

		const ssize_t written = write(file, bytes, Min(count, WRITE_BYTES));

		if (written <= 0 && errno != EINTR)
			return false;
		bytes += Max(written, 0);
		count -= Max(written, 0);
		if (count > 0)
			CHECK_FOR_INTERRUPTS();
	}
	return true;
}

/*
 * The file need not survive a crash.  It is synced because the kernel may drop pages that it fails
 * to write back, and readers would then see zeros.
 *
 * There is no check for interrupts between the sync and writing the path.  Otherwise a
 * statement_timeout that is shorter than the sync would make every lookup write the file, and fail.
 */
static bool
write_value(const Request *request, int file)
{
	bytea *const value = detoast_attr(unconstify(bytea *, request->pointer));

	errno = EINVAL; /* if the pointer is wrong about the size */

	const bool written = VARSIZE(value) == request->value_bytes &&
						 write_all(file, (const char *) value, request->value_bytes) &&
						 pg_fdatasync(file) == 0 &&
						 write_all(file, request->path, strlen(request->path));
	const int saved_errno = errno;

	pfree(value);
	errno = saved_errno;
	return written;
}

/* Fills a new file, maps it and closes it.  On any failure it removes the file. */
static KphfMapping *
publish(const Request *request, int file)
{
	KphfMapping *volatile mapping = NULL;

	PG_TRY();
	{
		if (write_value(request, file) && flock(file, LOCK_SH | LOCK_NB) == 0)
			mapping = kphf_map_file(file, request->file_bytes, request->path);
	}
	PG_FINALLY();
	{
		const int saved_errno = errno;

		if (mapping == NULL)
			(void) unlink(request->path);
		(void) close(file);
		errno = saved_errno;
	}
	PG_END_TRY();
	return mapping;
}

static KphfFileStatus
map_or_publish(const Request *request, KphfMapping **mapping)
{
	KphfFileStatus status = map_finished_file(request, mapping);
	int lock;
	int file = -1;

	if (status != KPHF_FILE_MISSING)
		return status;
	status = kphf_lock_value_directory(&lock);
	if (status != KPHF_FILE_OK)
		return status;

	/* Another process may have created the file before we had the lock. */
	status = map_finished_file(request, mapping);
	if (status == KPHF_FILE_MISSING)
		status = kphf_create_value_file(request->path, request->file_bytes, &file);
	kphf_close_value_file(lock);
	if (status != KPHF_FILE_OK || *mapping != NULL)
		return status;
	*mapping = publish(request, file);
	return *mapping != NULL ? KPHF_FILE_OK : KPHF_FILE_FAILED;
}

/* Logs only a connection's first failure, since the next value is likely to fail the same way */
static void
log_failure(const Request *request, KphfFileStatus status)
{
	static bool logged;

	if (logged)
		return;
	logged = true;
	ereport(LOG, errmsg("could not share a kphf value, so this process makes its own copy"),
			status == KPHF_FILE_NO_ROOM
				? errdetail("The files that are in use leave no room within kphf.shared_values.")
			: status == KPHF_FILE_BUSY
				? errdetail("Another process has not finished file \"%s\".", request->path)
				: errdetail("Could not use file \"%s\": %m.", request->path));
}

KphfMapping *
kphf_map_shared_value(const bytea *pointer, const KphfValueStamp *stamp)
{
	Request request;
	KphfMapping *mapping = NULL;

	/* A single-user backend has nobody to share with. */
	if (stamp->raw_size < MIN_SHARED_BYTES || !stamp->shareable || !IsUnderPostmaster)
		return NULL;
	prepare_request(&request, pointer, stamp);
	if (!kphf_value_file_fits(request.file_bytes))
		return NULL;

	const int most_ms = WAIT_MS + WAIT_MS_PER_MB * (stamp->raw_size >> 20);
	KphfFileStatus status = map_or_publish(&request, &mapping);

	for (int ms = 0; status == KPHF_FILE_BUSY && ms < most_ms; ms += POLL_MS)
	{
		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, POLL_MS,
						 PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
		status = map_or_publish(&request, &mapping);
	}
	if (status != KPHF_FILE_OK)
		log_failure(&request, status);
	return mapping;
}

void
kphf_release_shared_value(KphfMapping *mapping, bool is_dead)
{
	char path[MAXPGPATH];

	snprintf(path, sizeof(path), "%s", mapping->path);
	kphf_unmap_file(mapping);
	if (is_dead)
		(void) kphf_remove_unused_value_file(path);
}
