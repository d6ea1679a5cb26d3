/*
 * Opens TOASTed kphf values through a cache of detoasted copies.  The cache belongs to the
 * connection, because a shorter-lived one would rarely hit: an application may make one lookup in
 * each transaction, and a lookup inside a SQL function has a new call site for every row.
 *
 * A copy is found by its TOAST pointer, which the caller has read from a row that it can see.  An
 * updated value has a new pointer, but an old pointer can be reused once its value is gone.  So on
 * its first use of a copy, each transaction compares the copy's stamp with the stored value's.  A
 * stamp (chunks.h) includes the value's checksum and its inserting transaction.
 *
 * copies.c keeps the copies within their memory limits, liveness.c drops those of deleted values,
 * and shared_value.c maps large ones from files that all connections share.  This file calls them
 * on each lookup, at the end of a transaction, and for DISCARD ALL.
 */
#include "postgres.h"

#include "access/xact.h"
#include "storage/ipc.h"
#include "tcop/utility.h"
#include "utils/inval.h"

#include "function/liveness.h"
#include "function/shared_value.h"
#include "function/toasted.h"

/* The copy of the last lookup.  Whatever may drop a copy must clear this first. */
static KphfCopy *last;

/* Counts this connection's transactions */
static uint64 transaction = KPHF_NO_TRANSACTION + 1;

/* The next lookup of another value first calls kphf_drop_dead_copies */
static bool round_is_due = true;

static bool hooks_installed;
static ProcessUtility_hook_type next_utility_hook;

/*
 * CommitTransaction still allows a table to be read at XACT_EVENT_PRE_COMMIT.  A transaction
 * that ends in any other way leaves its checks to the next lookup or commit.
 */
static void
on_transaction_event(XactEvent event, void *unused)
{
	last = NULL;
	switch (event)
	{
		case XACT_EVENT_PRE_COMMIT:
			kphf_note_transaction_end();
			if (!proc_exit_inprogress)
				kphf_drop_dead_copies(KPHF_NO_TRANSACTION);
			return;
		case XACT_EVENT_PRE_PREPARE:
			kphf_note_transaction_end();
			return;
		case XACT_EVENT_PARALLEL_PRE_COMMIT:
			return;
		case XACT_EVENT_ABORT:
			kphf_note_transaction_end();
			break;
		default:
			break;
	}
	transaction++;
	round_is_due = true;
	kphf_trim_copies();
}

/* This can run in the middle of a lookup, as when its key is detoasted, so it frees nothing. */
static void
on_invalidation(Datum unused, Oid relation)
{
	kphf_note_invalidation(relation);
}

/* DiscardAll has no callback for extensions. */
static void
on_utility(PlannedStmt *statement, const char *text, bool read_only_tree,
		   ProcessUtilityContext context, ParamListInfo parameters, QueryEnvironment *environment,
		   DestReceiver *destination, QueryCompletion *completion)
{
	const Node *const command = statement->utilityStmt;
	const bool discards_all =
		IsA(command, DiscardStmt) && ((const DiscardStmt *) command)->target == DISCARD_ALL;

	(next_utility_hook != NULL ? next_utility_hook : standard_ProcessUtility)(
		statement, text, read_only_tree, context, parameters, environment, destination, completion);
	if (discards_all)
	{
		last = NULL;
		kphf_drop_all_copies();
	}
}

/*
 * Called on the first lookup in a TOASTed value, so that other connections pay nothing.
 * ProcessUtility reads its hook anew for each statement, so the library need not be preloaded.
 */
static void
install_hooks(void)
{
	RegisterXactCallback(on_transaction_event, NULL);
	CacheRegisterRelcacheCallback(on_invalidation, (Datum) 0);
	next_utility_hook = ProcessUtility_hook;
	ProcessUtility_hook = on_utility;
	hooks_installed = true;
}

static KphfCopy *
fetch(KphfToastId id, KphfCopyHistory history, const bytea *pointer, const KphfValueStamp *stamp)
{
	KphfMapping *const mapping = kphf_map_shared_value(pointer, stamp);
	KphfCopy *copy;

	if (mapping != NULL)
		copy = kphf_add_mapped_copy(id, history, mapping);
	else
	{
		bytea *const value = detoast_attr(unconstify(bytea *, pointer));

		copy = kphf_add_copy(id, history, value);
		pfree(value);
	}
	if (copy->wanted_again)
		round_is_due |= kphf_note_growth(copy);
	return copy;
}

static inline KphfCopy *
reuse(KphfCopy *copy)
{
	if (!copy->wanted_again)
		round_is_due |= kphf_note_growth(copy);
	kphf_reuse_copy(copy);
	return copy;
}

static bool
is_current(const KphfCopy *copy, const KphfValueStamp *stamp)
{
	return memcmp(stamp, &copy->stamp, sizeof(KphfValueStamp)) == 0 &&
		   (copy->mapping == NULL || kphf_mapping_is_whole(copy->mapping));
}

/*
 * Finds or makes a copy that this transaction can trust.  Not inlined, so that the fast path of
 * kphf_toasted_function need not save registers.
 */
static pg_noinline KphfCopy *
copy_of(const bytea *pointer)
{
	struct varatt_external external;

	Assert(last == NULL);
	VARATT_EXTERNAL_GET_POINTER(external, pointer);
	if (round_is_due)
	{
		if (!hooks_installed)
			install_hooks();
		round_is_due = false;
		kphf_drop_dead_copies(transaction);
	}

	const KphfToastId id = {external.va_toastrelid, external.va_valueid};
	KphfCopyHistory history = KPHF_NEVER_COPIED;
	KphfCopy *copy = kphf_find_copy(id, &history);

	if (copy != NULL && copy->trusted_in == transaction)
		return reuse(copy);

	const KphfValueStamp stamp = kphf_read_stamp(&external);

	if (copy != NULL && !is_current(copy, &stamp))
	{
		kphf_drop_copy(copy, KPHF_NEVER_COPIED);
		copy = NULL;
	}
	copy = copy != NULL ? reuse(copy) : fetch(id, history, pointer, &stamp);
	copy->stamp = stamp;
	copy->trusted_in = transaction;
	return copy;
}

const KphfFunction *
kphf_toasted_function(const bytea *pointer)
{
	struct varatt_external external;

	Assert(VARATT_IS_EXTERNAL_ONDISK(pointer));
	VARATT_EXTERNAL_GET_POINTER(external, pointer);
	if (last == NULL || last->id.value != external.va_valueid ||
		last->id.relation != external.va_toastrelid)
	{
		last = NULL;
		last = copy_of(pointer);
	}
	return &last->function;
}
