/*
 * A TCP connection with a broadcast centre (TS 25.414 7). It carries SABP PDUs back to back, with
 * no framing.
 */
#pragma once

#include "base/address.h"
#include "base/fifo.h"

struct peer {
	int socket; /* -1 if this is not in use */
	uint64_t serial;
	struct ip_endpoint address;
	bool connecting;
	bool finished; /* its input has ended or was malformed, so reading has stopped */

	uint8_t *input;
	size_t input_len, input_taken;
	struct fifo output;
	size_t output_sent; /* how many octets of the first PDU in `output` have been sent */
};

void peer_open(struct peer *peer, int socket, uint64_t serial, const struct ip_endpoint *address);
void peer_close(struct peer *peer);

void peer_read(struct peer *peer);

/*
 * Returns the next complete PDU, or no bytes. If the input is not SABP, it queues an ERROR
 * INDICATION and sets `finished`.
 */
struct bytes peer_take_pdu(struct peer *peer);

/* Sends as much of `output` as the socket takes. Returns false if the connection has failed. */
bool peer_flush(struct peer *peer);
