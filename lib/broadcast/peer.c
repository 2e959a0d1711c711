#include "broadcast/peer.h"

#include "base/counters.h"
#include "codec/sabp.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	KEEPALIVE_SECONDS = 60
};

static struct sockaddr_in socket_address(const struct ip_endpoint *address)
{
	return (struct sockaddr_in){
		AF_INET, htons(address->port), {htonl(address->address.v4)}, {0}};
}

static void set_option(int socket, int level, int option, int value)
{
	setsockopt(socket, level, option, &value, sizeof(value));
}

static int kept_if(bool good, int socket)
{
	int error = errno;

	if (!good && socket >= 0)
		close(socket);
	errno = error;
	return good ? socket : -1;
}

static int new_socket(void)
{
	return socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

int tcp_listen(const struct ip_endpoint *address)
{
	struct sockaddr_in local = socket_address(address);
	int listener = new_socket();

	set_option(listener, SOL_SOCKET, SO_REUSEADDR, 1);
	return kept_if(bind(listener, (struct sockaddr *)&local, sizeof(local)) == 0 &&
			       listen(listener, SOMAXCONN) == 0,
		       listener);
}

int tcp_accept(int listener, struct ip_endpoint *address)
{
	struct sockaddr_in remote = {0};
	int socket = accept4(listener, (struct sockaddr *)&remote, &(socklen_t){sizeof(remote)},
			     SOCK_NONBLOCK | SOCK_CLOEXEC);

	*address =
		(struct ip_endpoint){ip_v4(ntohl(remote.sin_addr.s_addr)), ntohs(remote.sin_port)};
	return socket;
}

int tcp_connect(const struct ip_endpoint *address)
{
	struct sockaddr_in remote = socket_address(address);
	int socket = new_socket();

	return kept_if(connect(socket, (struct sockaddr *)&remote, sizeof(remote)) == 0 ||
			       errno == EINPROGRESS,
		       socket);
}

void peer_open(struct peer *peer, int socket, uint64_t serial, const struct ip_endpoint *address)
{
	*peer = (struct peer){socket, serial, *address, .input = must_calloc(1, SABP_MAX_SIZE)};
	set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
	set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
	set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_SECONDS);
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
