/*
 * Faults of usrsctp 0.9.5.0 in what it does with a well-formed packet; packet_check.c keeps the
 * other packets from it. replaced.h says how a function here takes the place of the library's.
 */
#include "sctp/adapter/internal.h"

/* The timer that repeats the chunk whose answer the association is waiting for, if there is one. */
static int timer_of_state(struct sctp_tcb *tcb)
{
	switch (SCTP_GET_STATE(tcb)) {
	case SCTP_STATE_COOKIE_WAIT:
		return SCTP_TIMER_TYPE_INIT;
	case SCTP_STATE_COOKIE_ECHOED:
		return SCTP_TIMER_TYPE_COOKIE;
	case SCTP_STATE_SHUTDOWN_SENT:
		return SCTP_TIMER_TYPE_SHUTDOWN;
	case SCTP_STATE_SHUTDOWN_ACK_SENT:
		return SCTP_TIMER_TYPE_SHUTDOWNACK;
	default:
		return SCTP_TIMER_TYPE_NONE;
	}
}

/*
 * A path has one timer for data, the handshake and the shutdown. The library does not start it for
 * one of these while it still runs for another, and some chunks that come too early or too late
 * stop it. Either way the association would wait for ever.
 */
static void keep_state_timed(struct sctp_tcb *tcb)
{
	int wanted = timer_of_state(tcb);
	struct sctp_nets *path;
	bool timed = false;

	if (wanted == SCTP_TIMER_TYPE_NONE)
		return;
	TAILQ_FOREACH (path, &tcb->asoc.nets, sctp_next) {
		if (!timer_running(&path->rxt_timer.timer))
			continue;
		if (path->rxt_timer.type == wanted)
			timed = true;
		else
			sctp_timer_stop(path->rxt_timer.type, tcb->sctp_ep, tcb, path, 0);
	}
	if (!timed)
		sctp_timer_start(wanted, tcb->sctp_ep, tcb, path_in_use(&tcb->asoc));
}

void finish_work(struct adapter *adapter)
{
	struct sctp_tcb *tcb = adapter->to_abort ? adapter->to_abort : adapter->current;

	if (tcb && !has_ended(tcb)) {
		if (adapter->to_abort)
			sctp_abort_an_association(tcb->sctp_ep, tcb, NULL, SCTP_SO_NOT_LOCKED);
		else
			keep_state_timed(tcb);
	}
	adapter->current = adapter->to_abort = NULL;
}

/*
 * Anybody can send an INIT in a peer's name, as it carries no tag. The library answers a faulty one
 * by ending that peer's association. It does so for a faulty INIT ACK that comes late, too.
 */
void sctp_abort_association(struct sctp_inpcb *endpoint, struct sctp_tcb *tcb, struct mbuf *packet,
			    int ip_header_len, struct sockaddr *source,
			    struct sockaddr *destination, struct sctphdr *header,
			    struct mbuf *cause, uint32_t vrf, uint16_t udp_port)
{
	uint8_t first_chunk = ((struct sctp_chunkhdr *)(header + 1))->chunk_type;

	if (first_chunk == SCTP_INITIATION_ACK && tcb &&
	    SCTP_GET_STATE(tcb) != SCTP_STATE_COOKIE_WAIT)
		sctp_m_freem(cause); /* RFC 9260 5.2.3 */
	else
		library_sctp_abort_association(
			endpoint, first_chunk == SCTP_INITIATION ? NULL : tcb, packet,
			ip_header_len, source, destination, header, cause, vrf, udp_port);
}

/*
 * In a cookie for a peer that restarts, the library signs the peer's AF_CONN address as its own,
 * and then finds the signature wrong when the cookie returns. It signs nothing else, as AUTH is
 * off.
 */
uint32_t sctp_hmac_m(uint16_t algorithm, uint8_t *key, uint32_t key_len, struct mbuf *cookie,
		     uint32_t offset, uint8_t *digest, uint32_t trailer)
{
	void *token = ADAPTER_LOCAL_TOKEN;

	if (!current_adapter()->host->address_count)
		m_copyback(cookie, (int)(offset + offsetof(struct sctp_state_cookie, laddress)),
			   sizeof(token), (caddr_t)&token);
	return library_sctp_hmac_m(algorithm, key, key_len, cookie, offset, digest, trailer);
}

/*
 * When a peer restarts, the library discards what was on its way, but still counts that against the
 * congestion window, and keeps its doubts about the paths. It would then send no data for a long
 * time. RFC 9260 5.2.4 has all of this begin anew.
 */
void sctp_report_all_outbound(struct sctp_tcb *tcb, uint16_t error, int is_locked)
{
	struct sctp_association *state = &tcb->asoc;
	struct sctp_nets *path;

	library_sctp_report_all_outbound(tcb, error, is_locked);
	state->total_flight = state->total_flight_count = state->sent_queue_retran_cnt = 0;
	state->overall_error_count = 0;
	TAILQ_FOREACH (path, &state->nets, sctp_next) {
		path->flight_size = path->error_count = 0;
		path->dest_state = (path->dest_state | SCTP_ADDR_REACHABLE) & ~SCTP_ADDR_PF;
		path->RTO = state->initial_rto;
		state->cc_functions.sctp_set_initial_cc_param(tcb, path);
	}
}

/*
 * While an unordered message lacks its first fragment, the library takes it to end at the TSN
 * before 0, and aborts if a whole message then has the TSN 0. It is given a TSN that lies in the
 * past.
 */
int sctp_process_data(struct mbuf **packet, int ip_header_len, int *offset, int len,
		      struct sctp_inpcb *endpoint, struct sctp_tcb *tcb, struct sctp_nets *path,
		      uint32_t *highest_tsn)
{
	const struct sctp_association *state = &tcb->asoc;

	for (unsigned i = 0; state->cnt_on_reasm_queue && i < state->streamincnt; i++) {
		struct sctp_queued_to_read *message = TAILQ_FIRST(&state->strmin[i].uno_inqueue);

		if (message && !message->first_frag_seen)
			message->fsn_included = state->cumulative_tsn - 1;
	}
	return library_sctp_process_data(packet, ip_header_len, offset, len, endpoint, tcb, path,
					 highest_tsn);
}

/* Unacknowledged data is not enough: none is timed once a peer has reported it all in gap blocks.
 */
static bool data_is_timed(const struct sctp_association *state)
{
	const struct sctp_nets *path;

	TAILQ_FOREACH (path, &state->nets, sctp_next)
		if (timer_running(&path->rxt_timer.timer) && path->flight_size)
			return true;
	return false;
}

/* RFC 9260 8.1: only the path in use counts, and data that is on its way tests it instead. */
static bool heartbeat_counts(const struct sctp_association *state, const struct sctp_nets *path)
{
	return path == path_in_use(state) && !data_is_timed(state);
}

/*
 * The library adds the unanswered heartbeats of all paths to the time-outs of data, and so gives a
 * silent peer up in a fraction of the time that max_retransmissions stands for.
 */
int sctp_heartbeat_timer(struct sctp_inpcb *endpoint, struct sctp_tcb *tcb, struct sctp_nets *path)
{
	struct sctp_association *state = &tcb->asoc;
	uint32_t time_outs = state->overall_error_count;

	if (heartbeat_counts(state, path))
		return library_sctp_heartbeat_timer(endpoint, tcb, path);
	if (path->flight_size)
		path->hb_responded = true;
	state->overall_error_count = 0;
	if (library_sctp_heartbeat_timer(endpoint, tcb, path))
		return true; /* the association is gone */
	state->overall_error_count = time_outs;
	return false;
}
