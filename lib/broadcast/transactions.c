#include "broadcast/transactions.h"

#include "base/counters.h"
#include "base/hash.h"
#include "base/log.h"
#include "codec/sabp.h"

#include <stdlib.h>

struct area_state {
	struct hash_link link;
	uint32_t unanswered; /* HNBs */
	bool reached;
};

struct transaction {
	TAILQ_ENTRY(transaction) link;
	uint32_t id;
	uint64_t peer;
	struct sabp_subject subject;
	unsigned workers_sending;
	uint32_t unanswered;
	millis_t sent_at; /* 0 until every worker has sent it to its HNBs */
	size_t area_count;
	struct hash_table by_area;
	struct area_state *areas;
	struct sabp_result *results; /* for the same areas */
};

void transactions_init(struct transactions *transactions, unsigned workers)
{
	*transactions = (struct transactions){.workers = workers};
	TAILQ_INIT(&transactions->open);
}

static void transaction_free(struct transactions *transactions, struct transaction *transaction)
{
	TAILQ_REMOVE(&transactions->open, transaction, link);
	transactions->count--;
	hash_destroy(&transaction->by_area);
	free(transaction->areas);
	free(transaction->results);
	free(transaction);
}

void transactions_destroy(struct transactions *transactions)
{
	for (struct transaction *transaction = TAILQ_FIRST(&transactions->open), *next; transaction;
	     transaction = next) {
		next = TAILQ_NEXT(transaction, link);
		transaction_free(transactions, transaction);
	}
	for (unsigned i = 0; i < transactions->workers; i++)
		fifo_clear(&transactions->to_workers[i]);
}

static struct area_state *find_area(const struct transaction *transaction, uint64_t area)
{
	return HASH_FIND(&transaction->by_area, area, struct area_state, link);
}

/* An area that is named twice is asked, and answered for, once. */
static void list_areas(struct transaction *transaction, struct bytes areas, struct writer *order)
{
	size_t named = areas.len / SABP_AREA_SIZE;

	transaction->areas = must_calloc(named, sizeof(*transaction->areas));
	transaction->results = must_calloc(named, sizeof(*transaction->results));
	hash_init(&transaction->by_area, named);
	for (size_t i = 0; i < named; i++) {
		uint64_t area = sabp_area_key(areas.data + i * SABP_AREA_SIZE);

		if (find_area(transaction, area))
			continue;
		transaction->results[transaction->area_count].area = area;
		hash_insert(&transaction->by_area,
			    &transaction->areas[transaction->area_count++].link, area);
		put_bytes(order, BYTES_OF(area));
	}
}

static void begin(struct transactions *transactions, uint64_t peer,
		  const struct sabp_request *request)
{
	struct transaction *transaction = must_calloc(1, sizeof(*transaction));
	size_t size = request->areas.len / SABP_AREA_SIZE * sizeof(uint64_t);
	struct writer order = {.data = must_calloc(1, size), .size = size};

	COUNT(broadcast_requests);
	*transaction = (struct transaction){.id = ++transactions->last_id,
					    .peer = peer,
					    .subject = request->subject,
					    .workers_sending = transactions->workers};
	TAILQ_INSERT_TAIL(&transactions->open, transaction, link);
	transactions->count++;
	list_areas(transaction, request->areas, &order);
	for (unsigned i = 0; i < transactions->workers; i++)
		MESSAGE_SEND(&transactions->to_workers[i], FROM_BROADCAST, broadcast_order,
			     written(&order), transaction->id, *request);
	free(order.data);
}

static void refuse(struct transactions *transactions, uint64_t peer, struct bytes sabp,
		   enum sabp_cause cause)
{
	WRITER(out, 32);

	if (sabp.len > 1 && sabp.data[1] == SABP_ERROR_INDICATION) {
		COUNT(error_indications_received);
		LOG(WARNING, "the broadcast centre reports an SABP error");
		return;
	}
	COUNT(sabp_errors);
	transactions->answer(transactions->context, peer,
			     sabp_encode_error_indication(&out, cause));
}

void transactions_receive(struct transactions *transactions, uint64_t peer, struct bytes sabp)
{
	struct writer spare = {.data = must_calloc(2, sabp.len), .size = 2 * sabp.len};
	struct sabp_request request = {0};
	enum sabp_cause cause;

	if (!sabp_decode_request(sabp, &spare, &request, &cause))
		refuse(transactions, peer, sabp, cause);
	else if (request.subject.procedure == SABP_RESTART ||
		 request.subject.procedure == SABP_FAILURE)
		refuse(transactions, peer, sabp, SABP_UNRECOGNISED_MESSAGE);
	else
		begin(transactions, peer, &request);
	free(spare.data);
}

unsigned transactions_count_of_peer(const struct transactions *transactions, uint64_t peer)
{
	const struct transaction *transaction;
	unsigned count = 0;

	TAILQ_FOREACH (transaction, &transactions->open, link)
		count += transaction->peer == peer;
	return count;
}

/* Returns NULL, and counts that, if the transaction is not open. */
static struct transaction *find_transaction(const struct transactions *transactions, uint32_t id)
{
	struct transaction *transaction;

	TAILQ_FOREACH (transaction, &transactions->open, link)
		if (transaction->id == id)
			return transaction;
	COUNT(sabp_errors);
	return NULL;
}

void transactions_note_reached(struct transactions *transactions, const struct hnb_reached *reached)
{
	struct transaction *transaction = find_transaction(transactions, reached->transaction);

	if (!transaction)
		return;

	struct area_state *area = find_area(transaction, reached->area);
	area->reached = true;
	area->unanswered++;
	transaction->unanswered++;
}

void transactions_note_done(struct transactions *transactions, const struct order_done *done)
{
	struct transaction *transaction = find_transaction(transactions, done->transaction);

	if (transaction)
		transaction->workers_sending--;
}

/* Where HNBs share an area, the least that any has done or has left speaks for it. */
static void join(struct sabp_result *joined, const struct sabp_result *result)
{
	if (result->has_value && (!joined->has_value || result->value < joined->value))
		joined->value = result->value;
	if (result->failed)
		joined->cause = result->cause;
	joined->completed_info = MAX(joined->completed_info, result->completed_info);
	joined->has_value |= result->has_value;
	joined->failed |= result->failed;
}

/* Returns false if this request is not waiting for it. */
static bool take_answer(struct transaction *transaction, const struct area_answer *answer)
{
	struct area_state *area = find_area(transaction, answer->result.area);

	if (!area || !area->unanswered ||
	    !bytes_equal(BYTES_OF(transaction->subject), BYTES_OF(answer->subject)))
		return false;
	area->unanswered--;
	transaction->unanswered--;
	join(&transaction->results[area - transaction->areas], &answer->result);
	return true;
}

void transactions_note_answer(struct transactions *transactions, const struct area_answer *answer)
{
	struct transaction *transaction;

	TAILQ_FOREACH (transaction, &transactions->open, link)
		if (take_answer(transaction, answer))
			return;
	COUNT(sabp_errors);
}

static void conclude(struct transactions *transactions, struct transaction *transaction)
{
	size_t size = 64 + transaction->area_count * SABP_RESULT_SIZE;
	struct writer out = {.data = must_calloc(1, size), .size = size};
	size_t failed = 0;

	for (size_t i = 0; i < transaction->area_count; i++) {
		const struct area_state *area = &transaction->areas[i];

		if (!area->reached || area->unanswered)
			join(&transaction->results[i],
			     &(struct sabp_result){.failed = true,
						   .cause = area->reached ? SABP_NOT_OPERATIONAL
									  : SABP_AREA_NOT_VALID});
		failed += transaction->results[i].failed;
	}
	COUNT_BY(broadcast_areas_failed, failed);
	LOG(INFO, "broadcast procedure %u for message %u: %zu of %zu areas failed",
	    transaction->subject.procedure, transaction->subject.message_id, failed,
	    transaction->area_count);
	transactions->answer(transactions->context, transaction->peer,
			     sabp_encode_answer(&out, &transaction->subject, transaction->results,
						transaction->area_count));
	free(out.data);
	transaction_free(transactions, transaction);
}

void transactions_answer_finished(struct transactions *transactions, millis_t now, uint32_t timeout)
{
	for (struct transaction *transaction = TAILQ_FIRST(&transactions->open), *next; transaction;
	     transaction = next) {
		next = TAILQ_NEXT(transaction, link);
		if (transaction->workers_sending)
			continue;
		if (!transaction->sent_at)
			transaction->sent_at = now;
		if (!transaction->unanswered || now >= transaction->sent_at + timeout)
			conclude(transactions, transaction);
	}
}
