#include "broadcast/peer.h"

#include "base/counters.h"
#include "base/tcp.h"
#include "codec/sabp.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

void peer_open(struct peer *peer, int socket, uint64_t serial, const struct ip_endpoint *address)
{
	*peer = (struct peer){socket, serial, *address, .input = must_calloc(1, SABP_MAX_SIZE)};
	tcp_tune_for_signalling(socket);
}

void peer_close(struct peer *peer)
{
	if (peer->socket >= 0)
		close(peer->socket);
	free(peer->input);
	fifo_clear(&peer->output);
	*peer = (struct peer){.socket = -1};
}

void peer_read(struct peer *peer)
{
	peer->input_len -= peer->input_taken;
	memmove(peer->input, peer->input + peer->input_taken, peer->input_len);
	peer->input_taken = 0;
	if (peer->input_len == SABP_MAX_SIZE)
		return;

	ssize_t got =
		read(peer->socket, peer->input + peer->input_len, SABP_MAX_SIZE - peer->input_len);
	if (got > 0)
		peer->input_len += got;
	else if (got == 0 || (errno != EAGAIN && errno != EINTR))
		peer->finished = true;
}

struct bytes peer_take_pdu(struct peer *peer)
{
	struct bytes stream = {peer->input + peer->input_taken,
			       peer->input_len - peer->input_taken};
	size_t size = sabp_pdu_size(stream);
	WRITER(out, 32);

	if (size != SIZE_MAX) {
		peer->input_taken += size;
		return bytes_slice(stream, 0, size);
	}
	COUNT(sabp_errors);
	fifo_push(&peer->output, sabp_encode_error_indication(&out, SABP_TRANSFER_SYNTAX),
		  NO_BYTES);
	peer->input_taken = peer->input_len;
	peer->finished = true;
	return NO_BYTES;
}

bool peer_flush(struct peer *peer)
{
	struct bytes pdu;

	while (fifo_peek(&peer->output, &pdu)) {
		ssize_t sent = send(peer->socket, pdu.data + peer->output_sent,
				    pdu.len - peer->output_sent, MSG_NOSIGNAL);

		if (sent < 0)
			return errno == EAGAIN || errno == EINTR;
		peer->output_sent += sent;
		if (peer->output_sent == pdu.len) {
			fifo_pop(&peer->output, &pdu);
			peer->output_sent = 0;
		}
	}
	return true;
}
