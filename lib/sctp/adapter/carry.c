/* Reads the numbers of an association, and makes an association from them in another process. */
#include "sctp/adapter/internal.h"

/*
 * Chunks beyond a gap may be forgotten, because the peer keeps them until the gap is filled (RFC
 * 9260 6.2). That does not hold for a part of a message, nor for a message that has been delivered.
 */
static bool holds_received_data(const struct sctp_association *state)
{
	bool has_gap = SCTP_TSN_GT(state->highest_tsn_inside_map, state->cumulative_tsn);

	return state->cnt_on_reasm_queue || (state->cnt_on_all_streams && !has_gap) ||
	       SCTP_TSN_GT(state->highest_tsn_inside_nr_map, state->cumulative_tsn);
}

void adapter_numbers(handle_t control_block, const void *place, struct association_numbers *numbers)
{
	const struct control_block *block = place;

	if (!block || pool_handle(block) != control_block || has_ended(&block->tcb)) {
		*numbers = (struct association_numbers){.has_unsent = true};
		return;
	}

	const struct sctp_association *state = &block->tcb.asoc;
	unsigned streams = MIN(state->streamincnt, MAX_CARRIED_STREAMS);
	*numbers = (struct association_numbers){
		.own_tag = state->my_vtag,
		.peer_tag = state->peer_vtag,
		.next_tsn = state->sending_seq,
		.acknowledged_tsn = state->last_acked_seq,
		.received_tsn = state->cumulative_tsn,
		.peer_window = state->peers_rwnd + state->total_flight,
		.next_ssn_out = state->strmout->next_mid_ordered,
		.streams_in = streams,
		.has_unsent = state->stream_queue_cnt,
		.is_complete = state->state == SCTP_STATE_OPEN && !state->stream_queue_cnt &&
			       !holds_received_data(state),
	};
	for (unsigned i = 0; i < streams; i++)
		numbers->next_ssn_in[i] = state->strmin[i].last_mid_delivered + 1;
}

static void repeat_chunk(const struct sctp_tcb *tcb, const struct sctp_tmit_chunk *chunk)
{
	struct adapter_host *host = current_adapter()->host;
	size_t len = sizeof(struct sctphdr) + SCTP_SIZE32(chunk->send_size);
	struct sctphdr *header = must_calloc(1, len);

	header->v_tag = htonl(tcb->asoc.peer_vtag);
	m_copydata(chunk->data, 0, chunk->send_size, (caddr_t)(header + 1));
	host->conn_output(host, tcb->asoc.primary_destination->ro._l_addr.sconn.sconn_addr,
			  (uint8_t *)header, len);
	free(header);
}

void adapter_repeat_data(handle_t control_block)
{
	const struct control_block *block =
		pool_find(&current_adapter()->control_blocks, control_block);
	const struct sctp_tmit_chunk *chunk;

	if (!block || has_ended(&block->tcb))
		return;
	TAILQ_FOREACH (chunk, &block->tcb.asoc.sent_queue, sctp_next)
		if (chunk->data && chunk->sent < SCTP_DATAGRAM_ACKED)
			repeat_chunk(&block->tcb, chunk);
}

static void restore_sending(struct sctp_association *state,
			    const struct association_numbers *numbers)
{
	state->peer_vtag = numbers->peer_tag;
	state->sending_seq = state->init_seq_number = numbers->next_tsn;
	state->last_acked_seq = state->advanced_peer_ack_point = numbers->next_tsn - 1;
	state->peers_rwnd = state->primary_destination->ssthresh = numbers->peer_window;
	state->strmout->next_mid_ordered = numbers->next_ssn_out;
	state->strmout->state = SCTP_STREAM_OPEN;
}

static void restore_receiving(struct sctp_association *state,
			      const struct association_numbers *numbers)
{
	state->cumulative_tsn = state->tsn_last_delivered = numbers->received_tsn;
	state->highest_tsn_inside_map = state->highest_tsn_inside_nr_map = numbers->received_tsn;
	state->mapping_array_base_tsn = numbers->received_tsn + 1;
	state->streamincnt = numbers->streams_in;
	state->strmin = must_calloc(numbers->streams_in, sizeof(*state->strmin));
	for (unsigned i = 0; i < numbers->streams_in; i++) {
		state->strmin[i].sid = i;
		state->strmin[i].last_mid_delivered = (uint16_t)(numbers->next_ssn_in[i] - 1);
		TAILQ_INIT(&state->strmin[i].inqueue);
		TAILQ_INIT(&state->strmin[i].uno_inqueue);
	}
}

/* This does what the library does for a COOKIE ECHO, but sends and reports nothing. */
uint32_t adapter_restore(struct socket *socket, struct sockaddr *peer,
			 const struct association_numbers *numbers)
{
	int error;
	struct sctp_tcb *tcb =
		sctp_aloc_assoc(socket->so_pcb, peer, &error, numbers->own_tag, SCTP_DEFAULT_VRFID,
				1, 0, NULL, SCTP_DONT_INITIALIZE_AUTH_PARAMS);

	if (!tcb)
		return 0;

	struct sctp_nets *path = tcb->asoc.primary_destination;
	restore_sending(&tcb->asoc, numbers);
	restore_receiving(&tcb->asoc, numbers);
	control_block_of(tcb)->lists_addresses = numbers->lists_addresses;
	SCTP_SET_STATE(tcb, SCTP_STATE_OPEN);
	tcb->asoc.assoc_up_sent = true;
	tcb->asoc.time_entered = current_adapter()->now;
	path->dest_state &= ~SCTP_ADDR_UNCONFIRMED;
	path->hb_responded = true;
	sctp_timer_start(SCTP_TIMER_TYPE_HEARTBEAT, tcb->sctp_ep, tcb, path);
	return tcb->asoc.assoc_id;
}
