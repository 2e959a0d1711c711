#include "broadcast/service.h"

static void answer(void *centres, uint64_t serial, struct bytes sabp)
{
	centres_answer(centres, serial, sabp);
}

void broadcast_service_init(struct broadcast_service *service, const struct config *config,
			    int listener)
{
	centres_init(&service->centres, listener);
	transactions_init(&service->transactions, config->lcores.workers_count);
	service->transactions.answer = answer;
	service->transactions.context = &service->centres;
	coverage_init(&service->coverage, 2 * config->limits.hnbs);
}

void broadcast_service_destroy(struct broadcast_service *service)
{
	centres_destroy(&service->centres);
	transactions_destroy(&service->transactions);
	coverage_destroy(&service->coverage);
}

static void report_lost_areas(struct broadcast_service *service, millis_t now)
{
	WRITER(out, 32);

	for (; coverage_next_failure(&service->coverage, now, &out).len; out.len = 0)
		centres_queue_notice(&service->centres, written(&out));
}

void broadcast_service_handle_message(struct broadcast_service *service,
				      const struct message *message, millis_t now)
{
	struct transactions *transactions = &service->transactions;
	WRITER(out, 32);

	switch (MESSAGE_TYPE(message, to_broadcast)) {
	case TO_BROADCAST_hnb_reached:
		transactions_note_reached(transactions, MESSAGE_BODY(message, hnb_reached));
		break;
	case TO_BROADCAST_order_done:
		transactions_note_done(transactions, MESSAGE_BODY(message, order_done));
		break;
	case TO_BROADCAST_area_answer:
		transactions_note_answer(transactions, MESSAGE_BODY(message, area_answer));
		break;
	case TO_BROADCAST_area_notice:
		centres_queue_notice(&service->centres, message->payload);
		break;
	case TO_BROADCAST_area_served:
		centres_queue_notice(&service->centres,
				     coverage_note_served(&service->coverage,
							  MESSAGE_BODY(message, area_served)->area,
							  &out));
		break;
	case TO_BROADCAST_area_left:
		coverage_note_left(&service->coverage, MESSAGE_BODY(message, area_left), now);
		break;
	}
}

void broadcast_service_run(struct broadcast_service *service, const struct broadcast_config *config,
			   millis_t now, bool worker_rings_are_empty)
{
	transactions_answer_finished(&service->transactions, now, config->timeout);
	if (worker_rings_are_empty)
		report_lost_areas(service, now);
	centres_pass_notices(&service->centres, config, now);
}
