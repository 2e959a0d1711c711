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

static enum send_result queue_message(struct sctp_tcb *tcb, unsigned stream, uint32_t ppid,
				      struct bytes message)
{
	struct mbuf *buffers =
		buffer_has_room(tcb, message.len)
			? copy_to_buffers(message, sizeof(struct sctp_data_chunk), MOST_IN_CHAIN)
			: NULL;
	int error = buffers ? library_append_message(tcb, buffers, stream, ppid) : ENOBUFS;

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
