/*
 * Append-only strings of bytes; see tape.h.
 */
#include "postgres.h"

#include <fcntl.h>

#include "commands/tablespace.h"
#include "miscadmin.h"
#include "utils/wait_event.h"

#include "host.h"
#include "index/sort/tape.h"

KphfStore *
kphf_store_create(size_t *budget)
{
	MemoryContext context = kphf_child_context("kphf store");
	KphfStore *const store = MemoryContextAllocZero(context, sizeof(KphfStore));

	store->context = context;
	store->budget = budget;
	store->file = -1;
	store->piece_capacity = 16;
	store->pieces = MemoryContextAlloc(context, store->piece_capacity * sizeof(char *));
	store->tail = MemoryContextAlloc(context, KPHF_PIECE_SIZE);
	return store;
}

KphfStore *
kphf_store_create_shared(FileSet *fileset, const char *name)
{
	KphfStore *const store = kphf_store_create(NULL);

	store->fileset = fileset;
	strlcpy(store->name, name, sizeof(store->name));
	return store;
}

KphfStore *
kphf_store_open_shared(FileSet *fileset, const char *name)
{
	KphfStore *const store = kphf_store_create_shared(fileset, name);

	store->file = FileSetOpen(fileset, name, O_RDONLY);

	const off_t size = store->file > 0 ? FileSize(store->file) : -1;

	if (size < 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not open temporary file \"%s\": %m", name));
	store->flushed = size;
	return store;
}

void
kphf_store_close(KphfStore *store)
{
	if (store->file >= 0)
		FileClose(store->file);
	if (store->budget != NULL)
		*store->budget += store->piece_count * KPHF_PIECE_SIZE;
	MemoryContextDelete(store->context);
}

static off_t
place_in_file(const KphfStore *store, uint64 position)
{
	return (off_t) (position - store->piece_count * KPHF_PIECE_SIZE);
}

static void
write_tail(KphfStore *store)
{
	if (store->file < 0)
	{
		PrepareTempTablespaces();
		store->file = store->fileset != NULL ? FileSetCreate(store->fileset, store->name)
											 : OpenTemporaryFile(false);
	}
	for (size_t done = 0; done < store->tail_size;)
	{
		const ssize_t written =
			FileWrite(store->file, store->tail + done, store->tail_size - done,
					  place_in_file(store, store->flushed + done), WAIT_EVENT_BUFFILE_WRITE);

		if (written <= 0)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not write to file \"%s\": %m", FilePathName(store->file)));
		done += written;
	}
}

/* Returns how much it read */
static size_t
read_file(const KphfStore *store, uint64 position, char *bytes, size_t size)
{
	const ssize_t got =
		FileRead(store->file, bytes, size, place_in_file(store, position), WAIT_EVENT_BUFFILE_READ);

	if (got < 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not read file \"%s\": %m", FilePathName(store->file)));
	if (got == 0)
		ereport(ERROR, errcode(ERRCODE_IO_ERROR),
				errmsg("could not read file \"%s\": unexpected end", FilePathName(store->file)));
	return got;
}

static void
keep_tail(KphfStore *store)
{
	if (store->piece_count == store->piece_capacity)
	{
		store->piece_capacity *= 2;
		store->pieces = repalloc_huge(store->pieces, store->piece_capacity * sizeof(char *));
	}
	store->pieces[store->piece_count++] = store->tail;
	store->tail = MemoryContextAlloc(store->context, KPHF_PIECE_SIZE);
	*store->budget -= KPHF_PIECE_SIZE;
}

static void
flush_tail(KphfStore *store)
{
	CHECK_FOR_INTERRUPTS();
	if (store->file < 0 && store->budget != NULL && *store->budget >= KPHF_PIECE_SIZE)
		keep_tail(store);
	else
		write_tail(store);
	store->flushed += store->tail_size;
	store->tail_size = 0;
}

void
kphf_store_publish(KphfStore *store)
{
	if (store->tail_size > 0)
		flush_tail(store);
}

void
kphf_store_append_slowly(KphfStore *store, const void *bytes, size_t size)
{
	for (size_t done = 0; done < size;)
	{
		const size_t part = Min(size - done, KPHF_PIECE_SIZE - store->tail_size);

		memcpy(store->tail + store->tail_size, (const char *) bytes + done, part);
		store->tail_size += part;
		done += part;
		if (store->tail_size == KPHF_PIECE_SIZE)
			flush_tail(store);
	}
}

void
kphf_store_read(KphfStore *store, uint64 position, void *bytes, size_t size)
{
	char *to = bytes;

	if (position + size > kphf_store_size(store))
		elog(ERROR, "read past the end of a kphf store");
	while (size > 0)
	{
		size_t part = Min(size, KPHF_PIECE_SIZE - position % KPHF_PIECE_SIZE);

		CHECK_FOR_INTERRUPTS();
		if (position >= store->flushed)
			memcpy(to, store->tail + (position - store->flushed), part);
		else if (position / KPHF_PIECE_SIZE < store->piece_count)
			memcpy(to, store->pieces[position / KPHF_PIECE_SIZE] + position % KPHF_PIECE_SIZE,
				   part);
		else
			part = read_file(store, position, to,
							 Min(Min(size, KPHF_PIECE_SIZE), store->flushed - position));
		to += part;
		position += part;
		size -= part;
	}
}
