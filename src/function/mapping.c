/*
 * Maps files read-only, and turns a SIGBUS in such a mapping into an ordinary error.
 *
 * Reading a mapping raises SIGBUS if the disk fails, or if someone has truncated the file.  Left
 * alone, the signal would make the postmaster end every connection.  The handler here raises an
 * error instead, as FloatExceptionHandler does for SIGFPE.  That is safe because mappings are read
 * only by pure computation, which holds no lightweight lock.
 */
#include "postgres.h"

#include <signal.h>
#include <sys/mman.h>

#include "port/atomics.h"
#include "utils/memutils.h"

#include "function/mapping.h"

static dlist_head mappings = DLIST_STATIC_INIT(mappings);

/* While this is set, a fault jumps there and raises no error. */
static sigjmp_buf *volatile fault_target;

static bool handler_installed;
static struct sigaction previous_action;

static const KphfMapping *
mapping_at(const void *address)
{
	dlist_iter each;

	dlist_foreach(each, &mappings)
	{
		const KphfMapping *const mapping = dlist_container(KphfMapping, link, each.cur);

		if ((uintptr_t) address - (uintptr_t) mapping->address < mapping->bytes)
			return mapping;
	}
	return NULL;
}

static void
on_bus_error(int number, siginfo_t *details, void *unused)
{
	const bool is_fault = details->si_code == BUS_ADRERR || details->si_code == BUS_OBJERR;
	const KphfMapping *const mapping = is_fault ? mapping_at(details->si_addr) : NULL;

	if (mapping == NULL)
	{
		(void) sigaction(number, &previous_action, NULL);
		(void) raise(number);
		return;
	}
	if (fault_target != NULL)
		siglongjmp(*fault_target, 1);
	ereport(ERROR, errcode(ERRCODE_IO_ERROR),
			errmsg("could not read the shared copy of a kphf value"),
			errdetail("File \"%s\" was truncated, or its disk has failed.", mapping->path),
			errhint("The stored value is not affected. Retry the transaction."));
}

/* The handler leaves by a jump that restores no signal mask, so it must not block SIGBUS. */
static bool
install_handler(void)
{
	struct sigaction action = {.sa_flags = SA_SIGINFO | SA_NODEFER};

	action.sa_sigaction = on_bus_error;
	sigemptyset(&action.sa_mask);
	handler_installed = sigaction(SIGBUS, &action, &previous_action) == 0;
	return handler_installed;
}

KphfMapping *
kphf_map_file(int file, size_t bytes, const char *path)
{
	if (!handler_installed && !install_handler())
		return NULL;

	void *const address = mmap(NULL, bytes, PROT_READ, MAP_SHARED, file, 0);

	if (address == MAP_FAILED)
		return NULL;

	const size_t path_size = strlen(path) + 1;
	KphfMapping *const mapping = MemoryContextAllocExtended(
		TopMemoryContext, offsetof(KphfMapping, path) + path_size, MCXT_ALLOC_NO_OOM);

	if (mapping == NULL)
	{
		(void) munmap(address, bytes);
		errno = ENOMEM;
		return NULL;
	}

	/* Lookups go all over a value, so it is worth huge pages where the file system has them. */
#ifdef MADV_HUGEPAGE
	(void) madvise(address, bytes, MADV_HUGEPAGE);
#endif
	mapping->address = address;
	mapping->bytes = bytes;
	memcpy(mapping->path, path, path_size);
	dlist_push_head(&mappings, &mapping->link);
	return mapping;
}

/* Bytes that truncation has cut off either fault or read as zeros, and a path has no zero byte. */
bool
kphf_mapping_is_whole(const KphfMapping *mapping)
{
	sigjmp_buf target;

	if (sigsetjmp(target, 0) != 0)
	{
		fault_target = NULL;
		return false;
	}
	Assert(fault_target == NULL);
	fault_target = &target;
	pg_compiler_barrier();

	const size_t length = strlen(mapping->path);
	const bool whole =
		memcmp(mapping->address + mapping->bytes - length, mapping->path, length) == 0;

	pg_compiler_barrier();
	fault_target = NULL;
	return whole;
}

void
kphf_unmap_file(KphfMapping *mapping)
{
	dlist_delete(&mapping->link);
	(void) munmap(unconstify(char *, mapping->address), mapping->bytes);
	pfree(mapping);
}
