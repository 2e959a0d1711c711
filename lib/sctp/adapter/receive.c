/*
 * The way into the library for packets, and the way out for messages and notifications. The
 * library reports these in the middle of its work, so they wait in its buffers until it is done.
 */
#include "sctp/adapter/buffers.h"
#include "sctp/adapter/internal.h"

#include "base/counters.h"

struct waiting_event {
	struct adapter_event event; /* without its data */
	struct mbuf *buffers;
};

enum {
	WORDS_PER_EVENT = sizeof(struct waiting_event) / sizeof(uint64_t)
};

/*
 * usrsctp_conninput() takes a packet to be from and to the same AF_CONN address. That would need
 * one registered address per peer, and every packet walks those.
 */
handle_t adapter_input(struct sockaddr *source, struct sockaddr *destination, struct bytes packet)
{
	struct mbuf *buffers = copy_to_buffers(packet, 0, 0);

	if (!buffers)
		return 0;

	struct sctphdr *header = mtod(buffers, struct sctphdr *);
	sctp_common_input_processing(&buffers, 0, sizeof(*header), (int)packet.len, source,
				     destination, header, (struct sctp_chunkhdr *)(header + 1),
				     false, 0, SCTP_DEFAULT_VRFID, 0);
	m_freem(buffers);

	struct sctp_tcb *tcb = current_adapter()->current;
	handle_t user_handle = tcb ? control_block_of(tcb)->user_handle : 0;
	if (tcb && tcb->asoc.data_pkts_seen >= current_adapter()->host->packets_per_sack)
		current_adapter()->to_ack = tcb;
	finish_work(current_adapter());
	return user_handle;
}

/*
 * On AF_CONN there is one local address and an association has one path, so the library need not
 * search for either. It is left to find what this does not.
 */
static struct sctp_tcb *find_single_homed(const struct sctphdr *header,
					  const struct sockaddr_conn *source)
{
	uint32_t tag = ntohl(header->v_tag);
	struct sctp_tcb *tcb;

	LIST_FOREACH (tcb, tag_bucket(tag), sctp_asocs)
		if (tcb->asoc.my_vtag == tag && !has_ended(tcb) && tcb->rport == header->src_port &&
		    tcb->sctp_ep->sctp_lport == header->dest_port &&
		    tcb->asoc.primary_destination->ro._l_addr.sconn.sconn_addr ==
			    source->sconn_addr)
			return tcb;
	return NULL;
}

struct sctp_tcb *sctp_findassociation_addr(struct mbuf *packet, int offset, struct sockaddr *source,
					   struct sockaddr *destination, struct sctphdr *header,
					   struct sctp_chunkhdr *chunk,
					   struct sctp_inpcb **endpoint, struct sctp_nets **path,
					   uint32_t vrf)
{
	struct sctp_tcb *tcb = source->sa_family == AF_CONN
				       ? find_single_homed(header, (struct sockaddr_conn *)source)
				       : NULL;

	if (tcb) {
		*endpoint = tcb->sctp_ep;
		*path = tcb->asoc.primary_destination;
	} else {
		tcb = library_sctp_findassociation_addr(packet, offset, source, destination, header,
							chunk, endpoint, path, vrf);
	}
	return current_adapter()->current = tcb;
}

static void queue_event(struct fifo *events, struct sctp_tcb *tcb,
			const struct sctp_queued_to_read *message)
{
	const struct adapter_host *host = current_adapter()->host;
	bool is_notification = message->spec_flags & M_NOTIFICATION;

	if (host->expect && !is_notification)
		host->expect(host->context,
			     (struct bytes){mtod(message->data, uint8_t *), message->data->m_len});
	if (events->capacity - events->tail < WORDS_PER_EVENT)
		fifo_reserve(events, WORDS_PER_EVENT);
	*(struct waiting_event *)&events->words[events->tail] = (struct waiting_event){
		.event = {.socket_context = tcb->sctp_ep->ulp_info,
			  .token = is_notification && !host->address_count
					   ? message->whoFrom->ro._l_addr.sconn.sconn_addr
					   : NULL,
			  .user_handle = control_block_of(tcb)->user_handle,
			  .id = message->sinfo_assoc_id,
			  .ppid = ntohl(message->sinfo_ppid),
			  .is_notification = is_notification},
		.buffers = message->data,
	};
	events->tail += WORDS_PER_EVENT;
}

/*
 * Takes the place of the socket's queue. A message that reaches the partial delivery point is too
 * long. Its first part is left on its stream's queue, and is freed with the association.
 */
void sctp_add_to_readq(struct sctp_inpcb *endpoint, struct sctp_tcb *tcb,
		       struct sctp_queued_to_read *message, struct sockbuf *buffer, int whole,
		       int queue_locked, int socket_locked)
{
	struct adapter *adapter = current_adapter();

	if (message->spec_flags & M_NOTIFICATION ||
	    (!adapter->to_abort && !message->on_strm_q &&
	     message->length < endpoint->partial_delivery_point)) {
		queue_event(&adapter->events, tcb, message);
	} else {
		if (!adapter->to_abort)
			COUNT(sctp_message_too_long);
		adapter->to_abort = tcb;
		if (message->on_strm_q)
			return;
		m_freem(message->data);
	}
	sctp_free_remote_addr(message->whoFrom);
	sctp_free_a_readq(tcb, message);
}

/* Reassembly calls this for the further parts of a message that is too long. */
void sctp_invoke_recv_callback(struct sctp_inpcb *endpoint, struct sctp_tcb *tcb,
			       struct sctp_queued_to_read *message, int queue_locked)
{
}

static void handle_in_one_piece(struct waiting_event *waiting,
				void (*handle)(const struct adapter_event *))
{
	struct mbuf *first = waiting->buffers;

	if (!first->m_next) {
		waiting->event.data = (struct bytes){mtod(first, uint8_t *), first->m_len};
		handle(&waiting->event);
		return;
	}

	uint32_t len = m_length(first, NULL);
	void *copy = must_realloc(NULL, len);
	m_copydata(first, 0, (int)len, copy);
	waiting->event.data = (struct bytes){copy, len};
	handle(&waiting->event);
	free(copy);
}

unsigned adapter_dispatch(struct adapter *adapter, void (*handle)(const struct adapter_event *))
{
	struct fifo *events = &adapter->events;
	unsigned count = 0;

	for (; fifo_words(events); count++) {
		struct waiting_event waiting =
			*(struct waiting_event *)&events->words[events->head];

		events->head += WORDS_PER_EVENT;
		handle_in_one_piece(&waiting, handle);
		/* The handler may have used another instance. */
		entered_adapter = adapter;
		m_freem(waiting.buffers);
	}
	events->head = events->tail = 0;
	if (adapter->to_ack)
		send_due_sack(adapter);
	return count;
}

static void ignore(const struct adapter_event *event)
{
}

void discard_events(struct adapter *adapter)
{
	adapter_dispatch(adapter, ignore);
	fifo_clear(&adapter->events);
}
