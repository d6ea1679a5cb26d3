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

KphfTape *
kphf_tape_create(size_t *budget)
{
	MemoryContext context = kphf_child_context("kphf tape");
	KphfTape *const tape = MemoryContextAllocZero(context, sizeof(KphfTape));

	tape->context = context;
	tape->budget = budget;
	tape->file = -1;
	tape->piece_capacity = 16;
	tape->pieces = MemoryContextAlloc(context, tape->piece_capacity * sizeof(char *));
	tape->buffer = MemoryContextAlloc(context, KPHF_PIECE_SIZE);
	return tape;
}

KphfTape *
kphf_tape_create_shared(FileSet *fileset, const char *name)
{
	KphfTape *const tape = kphf_tape_create(NULL);

	tape->fileset = fileset;
	strlcpy(tape->name, name, sizeof(tape->name));
	return tape;
}

KphfTape *
kphf_tape_open_shared(FileSet *fileset, const char *name)
{
	KphfTape *const tape = kphf_tape_create_shared(fileset, name);

	tape->file = FileSetOpen(fileset, name, O_RDONLY);

	const off_t size = tape->file > 0 ? FileSize(tape->file) : -1;

	if (size < 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not open temporary file \"%s\": %m", name));
	tape->flushed = size;
	return tape;
}

void
kphf_tape_close(KphfTape *tape)
{
	if (tape->file >= 0)
		FileClose(tape->file);
	if (tape->budget != NULL)
		*tape->budget += tape->piece_count * KPHF_PIECE_SIZE;
	MemoryContextDelete(tape->context);
}

/* The file starts after the pieces that are kept in memory */
static off_t
place_in_file(const KphfTape *tape, uint64 position)
{
	return (off_t) (position - tape->piece_count * KPHF_PIECE_SIZE);
}

static void
write_buffer(KphfTape *tape)
{
	if (tape->file < 0)
	{
		PrepareTempTablespaces();
		tape->file = tape->fileset != NULL ? FileSetCreate(tape->fileset, tape->name)
										   : OpenTemporaryFile(false);
	}
	for (size_t done = 0; done < tape->buffer_size;)
	{
		const ssize_t written =
			FileWrite(tape->file, tape->buffer + done, tape->buffer_size - done,
					  place_in_file(tape, tape->flushed + done), WAIT_EVENT_BUFFILE_WRITE);

		if (written <= 0)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not write to file \"%s\": %m", FilePathName(tape->file)));
		done += written;
	}
}

/* Returns how much it read */
static size_t
read_file(const KphfTape *tape, uint64 position, char *bytes, size_t size)
{
	const ssize_t got =
		FileRead(tape->file, bytes, size, place_in_file(tape, position), WAIT_EVENT_BUFFILE_READ);

	if (got < 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not read file \"%s\": %m", FilePathName(tape->file)));
	if (got == 0)
		ereport(ERROR, errcode(ERRCODE_IO_ERROR),
				errmsg("could not read file \"%s\": unexpected end", FilePathName(tape->file)));
	return got;
}

/* Turns the full buffer into a piece in memory */
static void
keep_buffer(KphfTape *tape)
{
	if (tape->piece_count == tape->piece_capacity)
	{
		tape->piece_capacity *= 2;
		tape->pieces = repalloc_huge(tape->pieces, tape->piece_capacity * sizeof(char *));
	}
	tape->pieces[tape->piece_count++] = tape->buffer;
	tape->buffer = MemoryContextAlloc(tape->context, KPHF_PIECE_SIZE);
	*tape->budget -= KPHF_PIECE_SIZE;
}

static void
flush_buffer(KphfTape *tape)
{
	CHECK_FOR_INTERRUPTS();
	if (tape->file < 0 && tape->budget != NULL && *tape->budget >= KPHF_PIECE_SIZE)
		keep_buffer(tape);
	else
		write_buffer(tape);
	tape->flushed += tape->buffer_size;
	tape->buffer_size = 0;
}

void
kphf_tape_publish(KphfTape *tape)
{
	Assert(tape->fileset != NULL && tape->piece_count == 0);
	if (tape->buffer_size > 0)
		flush_buffer(tape);
}

void
kphf_tape_append_slowly(KphfTape *tape, const void *bytes, size_t size)
{
	/* Publishing writes a short piece, after which nothing may follow */
	Assert(tape->flushed % KPHF_PIECE_SIZE == 0 || size == 0);
	for (size_t done = 0; done < size;)
	{
		const size_t part = Min(size - done, KPHF_PIECE_SIZE - tape->buffer_size);

		memcpy(tape->buffer + tape->buffer_size, (const char *) bytes + done, part);
		tape->buffer_size += part;
		done += part;
		if (tape->buffer_size == KPHF_PIECE_SIZE)
			flush_buffer(tape);
	}
}

void
kphf_tape_read(KphfTape *tape, uint64 position, void *bytes, size_t size)
{
	char *to = bytes;

	if (position + size > kphf_tape_size(tape))
		elog(ERROR, "read past the end of a kphf tape");
	while (size > 0)
	{
		size_t part = Min(size, KPHF_PIECE_SIZE - position % KPHF_PIECE_SIZE);

		CHECK_FOR_INTERRUPTS();
		if (position >= tape->flushed)
			memcpy(to, tape->buffer + (position - tape->flushed), part);
		else if (position / KPHF_PIECE_SIZE < tape->piece_count)
			memcpy(to, tape->pieces[position / KPHF_PIECE_SIZE] + position % KPHF_PIECE_SIZE, part);
		else
			part = read_file(tape, position, to,
							 Min(Min(size, KPHF_PIECE_SIZE), tape->flushed - position));
		to += part;
		position += part;
		size -= part;
	}
}
