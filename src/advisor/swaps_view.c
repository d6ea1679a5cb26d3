/*
 * kphf_verdicts, the function behind the view kphf_swaps.  verdict.h has the judging.
 *
 * Each index is judged in a subtransaction.  An error from a damaged index becomes that index's
 * reason, and the others still get their verdicts.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_class.h"
#include "utils/builtins.h"
#include "utils/resowner.h"

#include "advisor/listing.h"
#include "advisor/verdict.h"
#include "index/inspect/rights.h"

PG_FUNCTION_INFO_V1(kphf_verdicts);

typedef enum SwapColumn
{
	SWAP_INDEX,
	SWAP_TABLE,
	SWAP_BYTES,
	SWAP_NEW_BYTES,
	SWAP_METHOD,
	SWAP_VERDICT,
	SWAP_REASONS,
	SWAP_STATEMENTS,
	SWAP_UNDO,
	SWAP_COLUMNS
} SwapColumn;

StaticAssertDecl(SWAP_COLUMNS <= KPHF_MOST_COLUMNS, "a listed row has room for them");

typedef struct Outcome
{
	bool is_shown; /* the user may see the row */
	bool is_seen;  /* the index could be read; otherwise there is only a verdict and a reason */
	KphfJudgement judgement;
} Outcome;

static void
judge_index(Oid index, const char *schema, Outcome *outcome)
{
	KphfSubject whole;
	bool locked;

	if (!kphf_open_at_once(index, &whole, &locked))
	{
		/* Row security cannot be looked up without the lock, so only an owner learns of this */
		outcome->is_shown = locked && kphf_is_owner_of(IndexGetRelation(index, true));
		outcome->judgement = (KphfJudgement){
			KPHF_WAIT,
			.reasons = list_make1(
				"locked: Somebody holds or awaits an exclusive lock on it or its table.")};
		return;
	}
	outcome->is_shown = kphf_may_inspect(whole.table);
	if (outcome->is_shown)
		outcome->judgement = kphf_judge(whole, schema);
	outcome->is_seen = true;
	kphf_close_subject(whole);
}

/* Whether the error is about this index, unlike a cancel or a lack of memory */
static bool
is_damage(int sqlstate)
{
	return ERRCODE_TO_CATEGORY(sqlstate) == ERRCODE_INTERNAL_ERROR ||
		   ERRCODE_TO_CATEGORY(sqlstate) == ERRCODE_SYSTEM_ERROR ||
		   sqlstate == ERRCODE_WRONG_OBJECT_TYPE || sqlstate == ERRCODE_INSUFFICIENT_PRIVILEGE;
}

/* Rolls the subtransaction back even on success, to release its locks */
static void
judge_safely(Oid index, const char *schema, Outcome *outcome)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(context);
	PG_TRY();
	{
		judge_index(index, schema, outcome);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;
	if (error == NULL)
		return;
	if (!is_damage(error->sqlerrcode))
		ReThrowError(error);
	outcome->is_shown |= kphf_is_owner_of(IndexGetRelation(index, true));
	outcome->judgement = (KphfJudgement){
		KPHF_KEEP, .reasons = list_make1(psprintf("damaged: It could not be read: %s. Try REINDEX.",
												  error->message))};
}

static bool
make_row(Oid index, const char *schema, KphfListedRow *row)
{
	static const char *const verdicts[] = {
		[KPHF_KEEP] = "keep", [KPHF_WAIT] = "wait", [KPHF_TRY] = "try", [KPHF_SWAP] = "swap"};
	Outcome outcome = {0};
	const KphfJudgement *const judgement = &outcome.judgement;

	if (schema == NULL)
		elog(ERROR, "the procedures of kphf are missing");
	judge_safely(index, schema, &outcome);

	const bool has_estimate = outcome.is_seen && judgement->new_bytes != KPHF_NO_ESTIMATE;

	*row = (KphfListedRow){
		.saving = has_estimate ? judgement->bytes - judgement->new_bytes : PG_INT64_MIN,
		.values =
			{
				[SWAP_INDEX] = ObjectIdGetDatum(index),
				[SWAP_TABLE] = ObjectIdGetDatum(IndexGetRelation(index, true)),
				[SWAP_BYTES] = Int64GetDatum(judgement->bytes),
				[SWAP_NEW_BYTES] = Int64GetDatum(judgement->new_bytes),
				[SWAP_METHOD] = CStringGetTextDatum(kphf_target_name(judgement->target)),
				[SWAP_VERDICT] = CStringGetTextDatum(verdicts[judgement->verdict]),
				[SWAP_REASONS] = kphf_text_array(judgement->reasons),
				[SWAP_STATEMENTS] = kphf_text_array(judgement->statements),
				[SWAP_UNDO] = kphf_text_array(judgement->undo),
			},
		.nulls = {[SWAP_BYTES] = !outcome.is_seen,
				  [SWAP_NEW_BYTES] = !has_estimate,
				  [SWAP_METHOD] = !outcome.is_seen},
	};
	return outcome.is_shown;
}

Datum
kphf_verdicts(PG_FUNCTION_ARGS)
{
	return kphf_list_indexes(fcinfo, SWAP_COLUMNS, make_row);
}
