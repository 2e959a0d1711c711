#include "iuh/procedures/broadcast.h"

#include "base/counters.h"
#include "codec/sabp.h"
#include "iuh/areas.h"
#include "iuh/output/hnb.h"

enum {
	BROADCASTS_PER_POLL = 8,
	AREAS_PER_BROADCAST = 16, /* that are looked up in the time that one takes to send */
	MAX_REPORTS = 16 << 20,
};

/* Handles one area of an order. Returns what that has cost, in look-ups. */
static unsigned take_step(struct shard *shard, const struct message *message)
{
	struct area_walk *walk = &shard->areas.walks[WALK_BROADCAST];
	const struct broadcast_order *order = MESSAGE_BODY(message, broadcast_order);
	struct bytes areas = message->payload, record;
	struct hnb *hnb = area_walk_next(walk);

	if (hnb) {
		uint64_t area = hnb_service_area(hnb);
		WRITER(out, SABP_SINGLE_SIZE);

		COUNT(broadcasts_sent);
		hnb->broadcasts_unanswered += hnb->broadcasts_unanswered < UINT8_MAX;
		hnb_send(shard, hnb, PPID_SABP, sabp_encode_for_area(&out, &order->request, area));
		TELL_BROADCAST(shard, hnb_reached, NO_BYTES, order->transaction, area);
		return AREAS_PER_BROADCAST;
	}
	if (shard->broadcast_area < areas.len / sizeof(uint64_t)) {
		area_walk_begin(&shard->areas, walk,
				BYTES_AS(uint64_t, areas)[shard->broadcast_area++]);
		return 1;
	}
	TELL_BROADCAST(shard, order_done, NO_BYTES, order->transaction);
	shard->broadcast_area = 0;
	fifo_pop(&shard->broadcasts, &record);
	return 1;
}

unsigned broadcast_run(struct shard *shard)
{
	struct message order;
	unsigned work = 0;

	while (work < shard_job_steps(shard, BROADCASTS_PER_POLL) * AREAS_PER_BROADCAST &&
	       message_peek(&shard->broadcasts, &order))
		work += take_step(shard, &order);
	return work;
}

static bool pass_notice(struct shard *shard, const struct hnb *hnb, struct bytes sabp)
{
	struct sabp_request notice;
	enum sabp_cause cause;
	WRITER(out, SABP_SINGLE_SIZE);

	if (!sabp_decode_request(sabp, NULL, &notice, &cause) ||
	    (notice.subject.procedure != SABP_RESTART && notice.subject.procedure != SABP_FAILURE))
		return false;
	COUNT(broadcast_notices);
	TELL_BROADCAST(shard, area_notice,
		       sabp_encode_for_area(&out, &notice, hnb_service_area(hnb)),
		       hnb_service_area(hnb));
	return true;
}

void broadcast_receive(struct shard *shard, struct hnb *hnb, struct bytes sabp)
{
	struct area_answer answer = {.result.area = hnb_service_area(hnb)};
	bool is_heard = shard->config->broadcast.listen.port &&
			fifo_size(&shard->to_broadcast) < MAX_REPORTS;

	if (!hnb_is_registered(hnb)) {
		COUNT(hnb_not_registered);
	} else if (hnb->broadcasts_unanswered &&
		   sabp_decode_answer(sabp, &answer.subject, &answer.result)) {
		hnb->broadcasts_unanswered--;
		MESSAGE_PASS(&shard->to_broadcast, TO_BROADCAST, area_answer, &answer, NO_BYTES);
	} else if (!is_heard || !pass_notice(shard, hnb, sabp)) {
		COUNT(sabp_errors);
	}
}
