#include "iu/output/mtp.h"

enum {
	SLS_MASK = 0x0f,
	FLUSH_PER_POLL = 256,
	CONGESTED_BACKLOG = 1 << 20,
	MAX_BACKLOG = 16 << 20,
};

/* What stands before each message in a backlog. */
struct label {
	uint16_t dpc;
	uint8_t sls;
};

/* The first link of the set from `start` on, going round. The set is not empty. */
static unsigned first_from(link_set_t links, unsigned start)
{
	return links >> start ? start + __builtin_ctz(links >> start)
			      : (unsigned)__builtin_ctz(links);
}

uint8_t mtp_choose_link(const struct iu *iu, struct node *node)
{
	link_set_t usable = node_usable_links(iu, node);

	if (usable & ~iu->congested)
		usable &= ~iu->congested;
	if (usable)
		node->next_link = first_from(usable, node->next_link + 1);
	return node->next_link;
}

static void enqueue(struct link *link, uint32_t dpc, unsigned sls, struct bytes sccp)
{
	struct label label = {dpc, sls & SLS_MASK};

	fifo_push(&link->backlog, BYTES_OF(label), sccp);
}

void mtp_send(struct iu *iu, struct node *node, uint8_t *link, uint32_t dpc, unsigned sls,
	      struct bytes sccp)
{
	link_set_t usable = node_usable_links(iu, node);

	if (!usable || !sccp.len) {
		counter_add(usable ? COUNTER_messages_too_long : COUNTER_node_unreachable, 1);
		return;
	}
	*link = first_from(usable, *link);
	node->sent++;
	enqueue(&iu->links[*link], dpc, sls, sccp);
}

void mtp_reply(struct iu *iu, const struct origin_point *origin, const struct sccp_message *sccp)
{
	WRITER(out, SCCP_MAX_SIZE);
	struct bytes encoded = sccp_encode(&out, sccp);

	if (!encoded.len)
		COUNT(messages_too_long);
	else if (iu->carrying >> origin->link & 1)
		enqueue(&iu->links[origin->link], origin->opc, origin->sls, encoded);
	else
		COUNT(node_unreachable);
}

static void divert(struct iu *iu, const struct link *from, uint32_t dpc, unsigned sls,
		   struct bytes sccp)
{
	link_set_t usable = from->alternatives & iu->carrying;

	FOR_EACH_NODE (iu, node)
		if (node->config->point_code == dpc)
			usable = node_usable_links(iu, node);
	if (!usable) {
		COUNT(node_unreachable);
		return;
	}
	COUNT(messages_changed_over);
	enqueue(&iu->links[first_from(usable, link_index(iu, from))], dpc, sls, sccp);
}

static struct bytes unlabel(struct bytes record, struct label *label)
{
	memcpy(label, record.data, sizeof(*label));
	return bytes_from(record, sizeof(*label));
}

void mtp_change_over(struct iu *iu, struct link *link)
{
	struct m3ua_message message;
	struct mtp_transfer transfer;
	struct bytes record;
	struct label label;

	while (fifo_pop(&link->returned, &record))
		if (m3ua_decode(record, &message) == M3UA_NO_ERROR &&
		    m3ua_find_transfer(&message, &transfer))
			divert(iu, link, transfer.dpc, transfer.sls, transfer.data);
	while (fifo_pop(&link->backlog, &record)) {
		struct bytes sccp = unlabel(record, &label);

		divert(iu, link, label.dpc, label.sls, sccp);
	}
}

void iu_link_undelivered(struct iu *iu, unsigned link, struct bytes message)
{
	fifo_push(&iu->links[link].returned, message, NO_BYTES);
}

static bool send_data(struct iu *iu, struct link *link, unsigned streams, struct bytes record,
		      bool more)
{
	const struct transport *transport = iu->host.transport;
	struct label label;
	struct mtp_transfer transfer = {
		.opc = iu->config->iu.point_code,
		.service = M3UA_SERVICE_SCCP,
		.network = iu->config->iu.network_indicator,
		.data = unlabel(record, &label),
	};
	WRITER(out, SCCP_MAX_SIZE + M3UA_DATA_OVERHEAD);

	transfer.dpc = label.dpc;
	transfer.sls = label.sls;

	struct bytes m3ua = m3ua_encode_data(
		&out,
		link->config->network_appearance.is_given ? &link->config->network_appearance.value
							  : NULL,
		link->has_routing_context ? &link->routing_context : NULL, &transfer);
	/* RFC 4666 1.4.7: stream 0 is not for data. */
	return transport->send(link->association, streams > 1 ? 1 + label.sls % (streams - 1) : 0,
			       PPID_M3UA, m3ua, more);
}

static unsigned flush_link(struct iu *iu, struct link *link)
{
	struct bytes record;
	unsigned count = 0;

	for (; fifo_peek(&link->control, &record); count++) {
		if (!iu->host.transport->send(link->association, 0, PPID_M3UA, record, false))
			return count;
		fifo_pop(&link->control, &record);
	}
	if (!fifo_words(&link->backlog))
		return count;

	unsigned streams = iu->host.transport->stream_count(link->association);
	for (; count < FLUSH_PER_POLL && link->state == LINK_ACTIVE &&
	       fifo_peek(&link->backlog, &record);
	     count++) {
		if (!send_data(iu, link, streams, record,
			       fifo_words(&link->backlog) > fifo_record_words(record.len)))
			break;
		fifo_pop(&link->backlog, &record);
		link->sent++;
		COUNT(iu_messages_sent);
	}
	return count;
}

/* A link that falls too far behind is closed: its traffic moves on, or is released. */
static void watch_backlog(struct iu *iu, struct link *link)
{
	if (fifo_size(&link->backlog) > CONGESTED_BACKLOG)
		iu->congested |= link_bit(iu, link);
	if (fifo_size(&link->backlog) > MAX_BACKLOG) {
		LINK_LOG(WARNING, link, "the peer does not keep up; closing");
		iu->host.transport->abort(link->association);
	}
}

unsigned iu_flush(struct iu *iu)
{
	unsigned count = 0;

	iu->congested = 0;
	FOR_EACH_LINK (iu, link) {
		if (!link->association)
			continue;
		count += flush_link(iu, link);
		watch_backlog(iu, link);
	}
	return count;
}

bool iu_congested(const struct iu *iu)
{
	return iu->congested && !(iu->carrying & ~iu->congested);
}
