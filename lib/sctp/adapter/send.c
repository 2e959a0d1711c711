/*
 * The way into the library for messages. usrsctp_sendv() would look the association up, go through
 * the options of the sockets API and copy by way of an I/O vector, which costs more than queueing.
 */
#include "sctp/adapter/buffers.h"
#include "sctp/adapter/internal.h"

enum {
	MOST_IN_CHAIN = MCLBYTES / 2 /* a message may wait long, and should not waste a cluster */
};

static void send_queued(struct sctp_tcb *tcb)
{
	current_adapter()->sending = tcb;
	/* For any other cause than a user's call, the library leaves Nagle's algorithm out. */
	sctp_chunk_output(tcb->sctp_ep, tcb, SCTP_OUTPUT_FROM_CONTROL_PROC, SCTP_SO_NOT_LOCKED);
	current_adapter()->sending = NULL;
}

void send_held_messages(struct adapter *adapter)
{
	struct sctp_tcb *tcb = adapter->holding;

	adapter->holding = NULL;
	if (tcb && !has_ended(tcb))
		send_queued(tcb);
}

/* The library's timer has stopped if an answer has taken the SACK along. */
static void send_delayed_sack(struct sctp_tcb *tcb)
{
	if (has_ended(tcb) || !timer_running(&tcb->asoc.dack_timer.timer))
		return;
	sctp_timer_stop(SCTP_TIMER_TYPE_RECV, tcb->sctp_ep, tcb, NULL, 0);
	sctp_send_sack(tcb, SCTP_SO_NOT_LOCKED);
	send_queued(tcb);
}

void send_due_sack(struct adapter *adapter)
{
	struct sctp_tcb *tcb = adapter->to_ack;

	adapter->to_ack = NULL;
	send_delayed_sack(tcb);
}

void adapter_acknowledge(handle_t control_block)
{
	struct control_block *block = pool_find(&current_adapter()->control_blocks, control_block);

	if (block)
		send_delayed_sack(&block->tcb);
}

/* The send buffer counts messages without their chunks' headers. */
static bool buffer_has_room(const struct sctp_tcb *tcb, size_t len)
{
	const struct sctp_association *state = &tcb->asoc;
	size_t headers = state->chunks_on_out_queue * sizeof(struct sctp_data_chunk);

	return state->total_output_queue_size - headers + len <=
	       SCTP_SB_LIMIT_SND(tcb->sctp_socket);
}

/* Whether a message fits in one packet with those that have not left yet, and a SACK. */
static bool packet_has_room(const struct sctp_association *state, size_t len)
{
	size_t headers = SCTP_MIN_V4_OVERHEAD + sizeof(struct sctp_sack_chunk) +
			 (state->stream_queue_cnt + 1) * sizeof(struct sctp_data_chunk);

	return headers + state->total_output_queue_size - state->total_flight + len <=
	       state->smallest_mtu;
}

/* Otherwise the next SACK makes the library send. */
static bool windows_are_open(const struct sctp_association *state)
{
	const struct sctp_nets *path = path_in_use(state);

	return path->flight_size < path->cwnd && (state->peers_rwnd || !state->total_flight);
}

/* Whether a message can leave whole in the next packet, so that it need not wait on its stream. */
static bool is_ready_to_leave(const struct sctp_association *state, unsigned stream, size_t len)
{
	return state->state == SCTP_STATE_OPEN && !state->stream_queue_cnt &&
	       !state->idata_supported && stream < state->streamoutcnt &&
	       len - 1 < MLEN - sizeof(struct sctp_data_chunk) && windows_are_open(state) &&
	       packet_has_room(state, len);
}

static struct mbuf *make_data_chunk(const struct sctp_data_chunkrec *record, struct bytes message)
{
	struct mbuf *buffer = m_get(M_NOWAIT, MT_DATA);

	if (!buffer)
		return NULL;

	struct sctp_data_chunk *header = mtod(buffer, struct sctp_data_chunk *);
	size_t len = sizeof(*header) + message.len;

	buffer->m_len = (int)SCTP_SIZE32(len);
	store_be32(mtod(buffer, uint8_t *) + buffer->m_len - sizeof(uint32_t), 0); /* the padding */
	*header = (struct sctp_data_chunk){
		{SCTP_DATA, record->rcv_flags, htons(len)},
		{htonl(record->tsn), htons(record->sid), htons(record->mid), record->ppid}};
	memcpy(header + 1, message.data, message.len);
	return buffer;
}

/*
 * Puts a message straight on the library's queue of chunks to be sent. That is where the library
 * would move it from its stream, at three times the cost.
 */
static int append_chunk(struct sctp_tcb *tcb, unsigned stream_id, uint32_t ppid,
			struct bytes message)
{
	struct sctp_association *state = &tcb->asoc;
	struct sctp_stream_out *stream = &state->strmout[stream_id];
	struct sctp_tmit_chunk *chunk;

	sctp_alloc_a_chunk(tcb, chunk);
	if (!chunk)
		return ENOBUFS;
	*chunk =
		(struct sctp_tmit_chunk){.rec.data = {.tsn = state->sending_seq,
						      .mid = stream->next_mid_ordered,
						      .sid = stream_id,
						      .ppid = htonl(ppid),
						      .rcv_flags = SCTP_DATA_NOT_FRAG},
					 .asoc = state,
					 .sent = SCTP_DATAGRAM_UNSENT,
					 .book_size = sizeof(struct sctp_data_chunk) + message.len};
	chunk->data = chunk->last_mbuf = make_data_chunk(&chunk->rec.data, message);
	if (!chunk->data) {
		sctp_free_a_chunk(tcb, chunk, SCTP_SO_NOT_LOCKED);
		return ENOBUFS;
	}
	chunk->send_size = chunk->data->m_len;
	chunk->pad_inplace = chunk->send_size > chunk->book_size;
	state->sending_seq++;
	stream->next_mid_ordered++;
	stream->chunks_on_queues++;
	state->chunks_on_out_queue++;
	state->send_queue_cnt++;
	state->total_output_queue_size += chunk->book_size;
	TAILQ_INSERT_TAIL(&state->send_queue, chunk, sctp_next);
	return 0;
}

static int append_to_stream(struct sctp_tcb *tcb, unsigned stream, uint32_t ppid,
			    struct bytes message)
{
	struct mbuf *buffers =
		copy_to_buffers(message, sizeof(struct sctp_data_chunk), MOST_IN_CHAIN);

	return buffers ? library_append_message(tcb, buffers, stream, ppid) : ENOBUFS;
}

static enum send_result queue_message(struct sctp_tcb *tcb, unsigned stream, uint32_t ppid,
				      struct bytes message)
{
	if (!buffer_has_room(tcb, message.len))
		return SEND_REFUSED;

	int error = is_ready_to_leave(&tcb->asoc, stream, message.len)
			    ? append_chunk(tcb, stream, ppid, message)
			    : append_to_stream(tcb, stream, ppid, message);
	if (!error)
		return SEND_QUEUED;
	return error == ECONNRESET ? SEND_ENDING : SEND_REFUSED;
}

enum send_result adapter_send(handle_t control_block, unsigned stream, uint32_t ppid,
			      struct bytes message, bool more)
{
	struct adapter *adapter = current_adapter();
	struct control_block *block = pool_find(&adapter->control_blocks, control_block);

	if (!block || has_ended(&block->tcb))
		return SEND_ENDING;

	struct sctp_tcb *tcb = &block->tcb;
	if (adapter->holding &&
	    (adapter->holding != tcb || !packet_has_room(&tcb->asoc, message.len)))
		send_held_messages(adapter);

	enum send_result result = queue_message(tcb, stream, ppid, message);
	if (result == SEND_QUEUED && windows_are_open(&tcb->asoc))
		adapter->holding = tcb;
	if (result != SEND_QUEUED || !more)
		send_held_messages(adapter);
	return result;
}
