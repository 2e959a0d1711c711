/*
 * Faults of usrsctp 0.9.5.0 in what it does with a well-formed packet; packet_check.c keeps the
 * other packets from it. Each __wrap_X takes the place of X where another of the library's files
 * calls that, and scripts/build-aux/link-usrsctp finds them by name.
 */
#include "sctp/adapter/internal.h"

#include "base/counters.h"

#include <netinet/sctp_indata.h>
#include <netinet/sctp_output.h>
#include <netinet/sctp_timer.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names */

WRAP(sctp_abort_association);
WRAP(sctp_add_to_readq);
WRAP(sctp_findassociation_addr);
WRAP(sctp_heartbeat_timer);
WRAP(sctp_hmac_m);
WRAP(sctp_invoke_recv_callback);
WRAP(sctp_process_data);

struct sctp_tcb *
__wrap_sctp_findassociation_addr(struct mbuf *packet, int offset, struct sockaddr *source,
				 struct sockaddr *destination, struct sctphdr *header,
				 struct sctp_chunkhdr *chunk, struct sctp_inpcb **endpoint,
				 struct sctp_nets **path, uint32_t vrf)
{
	return current_adapter()->receiving = __real_sctp_findassociation_addr(
		       packet, offset, source, destination, header, chunk, endpoint, path, vrf);
}

/*
 * A COOKIE ACK that comes too early, or the report of a stale cookie, leaves an association waiting
 * for an INIT ACK without the timer that would repeat its INIT.
 */
static void keep_handshake_timed(struct sctp_tcb *tcb)
{
	struct sctp_nets *path;

	if (SCTP_GET_STATE(tcb) != SCTP_STATE_COOKIE_WAIT)
		return;
	TAILQ_FOREACH (path, &tcb->asoc.nets, sctp_next)
		sctp_timer_stop(SCTP_TIMER_TYPE_COOKIE, tcb->sctp_ep, tcb, path, 0);
	sctp_timer_start(SCTP_TIMER_TYPE_INIT, tcb->sctp_ep, tcb, tcb->asoc.primary_destination);
}

void repair_after_packet(struct adapter *adapter)
{
	struct sctp_tcb *tcb = adapter->to_abort ? adapter->to_abort : adapter->receiving;

	if (tcb && !(tcb->asoc.state & SCTP_STATE_ABOUT_TO_BE_FREED)) {
		if (adapter->to_abort)
			sctp_abort_an_association(tcb->sctp_ep, tcb, NULL, SCTP_SO_NOT_LOCKED);
		else
			keep_handshake_timed(tcb);
	}
	adapter->receiving = adapter->to_abort = NULL;
}

/*
 * Anybody can send an INIT in a peer's name, as it carries no tag. The library answers a faulty one
 * by ending that peer's association. It does so for a faulty INIT ACK that comes late, too.
 */
void __wrap_sctp_abort_association(struct sctp_inpcb *endpoint, struct sctp_tcb *tcb,
				   struct mbuf *packet, int ip_header_len, struct sockaddr *source,
				   struct sockaddr *destination, struct sctphdr *header,
				   struct mbuf *cause, uint32_t vrf, uint16_t udp_port)
{
	uint8_t first_chunk = ((struct sctp_chunkhdr *)(header + 1))->chunk_type;

	if (first_chunk == SCTP_INITIATION_ACK && tcb &&
	    SCTP_GET_STATE(tcb) != SCTP_STATE_COOKIE_WAIT)
		sctp_m_freem(cause); /* RFC 9260 5.2.3 */
	else
		__real_sctp_abort_association(endpoint, first_chunk == SCTP_INITIATION ? NULL : tcb,
					      packet, ip_header_len, source, destination, header,
					      cause, vrf, udp_port);
}

/*
 * In a cookie for a peer that restarts, the library signs the peer's AF_CONN address as its own,
 * and then finds the signature wrong when the cookie returns. It signs nothing else, as AUTH is
 * off.
 */
uint32_t __wrap_sctp_hmac_m(uint16_t algorithm, uint8_t *key, uint32_t key_len, struct mbuf *cookie,
			    uint32_t offset, uint8_t *digest, uint32_t trailer)
{
	void *token = ADAPTER_LOCAL_TOKEN;

	if (!current_adapter()->host->address_count)
		m_copyback(cookie, (int)(offset + offsetof(struct sctp_state_cookie, laddress)),
			   sizeof(token), (caddr_t)&token);
	return __real_sctp_hmac_m(algorithm, key, key_len, cookie, offset, digest, trailer);
}

/*
 * A message that reaches the partial delivery point is too long. If it were delivered in parts and
 * never ended, it would stay on the socket's queue after its association. Left on its stream's queue,
 * it is freed with the association.
 */
void __wrap_sctp_add_to_readq(struct sctp_inpcb *endpoint, struct sctp_tcb *tcb,
			      struct sctp_queued_to_read *message, struct sockbuf *buffer,
			      int whole, int queue_locked, int socket_locked)
{
	struct adapter *adapter = current_adapter();

	if (message->spec_flags & M_NOTIFICATION ||
	    (!adapter->to_abort && !message->on_strm_q &&
	     message->length < endpoint->partial_delivery_point)) {
		__real_sctp_add_to_readq(endpoint, tcb, message, buffer, whole, queue_locked,
					 socket_locked);
		return;
	}
	if (!adapter->to_abort)
		COUNT(sctp_message_too_long);
	adapter->to_abort = tcb;
	if (!message->on_strm_q) {
		sctp_free_remote_addr(message->whoFrom);
		sctp_m_freem(message->data);
		sctp_free_a_readq(tcb, message);
	}
}

/* Reassembly calls this for the further parts of such a message. */
void __wrap_sctp_invoke_recv_callback(struct sctp_inpcb *endpoint, struct sctp_tcb *tcb,
				      struct sctp_queued_to_read *message, int queue_locked)
{
}

/*
 * While an unordered message lacks its first fragment, the library takes it to end at the TSN
 * before 0, and aborts if a whole message then has the TSN 0. It is given a TSN that lies in the
 * past.
 */
int __wrap_sctp_process_data(struct mbuf **packet, int ip_header_len, int *offset, int len,
			     struct sctp_inpcb *endpoint, struct sctp_tcb *tcb,
			     struct sctp_nets *path, uint32_t *highest_tsn)
{
	const struct sctp_association *state = &tcb->asoc;

	for (unsigned i = 0; state->cnt_on_reasm_queue && i < state->streamincnt; i++) {
		struct sctp_queued_to_read *message = TAILQ_FIRST(&state->strmin[i].uno_inqueue);

		if (message && !message->first_frag_seen)
			message->fsn_included = state->cumulative_tsn - 1;
	}
	return __real_sctp_process_data(packet, ip_header_len, offset, len, endpoint, tcb, path,
					highest_tsn);
}

/* RFC 9260 8.1: only the path that is in use counts, and data that is on its way tests it instead.
 */
static bool heartbeat_counts(const struct sctp_association *state, const struct sctp_nets *path)
{
	return TAILQ_EMPTY(&state->sent_queue) &&
	       path == (state->alternate ? state->alternate : state->primary_destination);
}

/*
 * The library adds the unanswered heartbeats of all paths to the time-outs of data, and so gives a
 * silent peer up in a fraction of the time that max_retransmissions stands for.
 */
int __wrap_sctp_heartbeat_timer(struct sctp_inpcb *endpoint, struct sctp_tcb *tcb,
				struct sctp_nets *path)
{
	struct sctp_association *state = &tcb->asoc;
	uint32_t time_outs = state->overall_error_count;

	if (heartbeat_counts(state, path))
		return __real_sctp_heartbeat_timer(endpoint, tcb, path);
	if (path->flight_size)
		path->hb_responded = true;
	state->overall_error_count = 0;
	if (__real_sctp_heartbeat_timer(endpoint, tcb, path))
		return true; /* the association is gone */
	state->overall_error_count = time_outs;
	return false;
}

/* NOLINTEND(bugprone-reserved-identifier) */
