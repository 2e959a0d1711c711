/* A TCP connection with a broadcast centre (TS 25.414 7), on which PDUs follow each other bare. */
#pragma once

#include "base/address.h"
#include "base/fifo.h"

struct peer {
	int socket; /* -1 if this is not in use */
	uint64_t serial;
	struct ip_endpoint address;
	bool connecting;
	bool finished; /* nothing more is read from it */

	uint8_t *input;
	size_t input_len, input_taken;
	struct fifo output;
	size_t output_sent; /* of the first PDU there */
};

void peer_open(struct peer *peer, int socket, uint64_t serial, const struct ip_endpoint *address);
void peer_close(struct peer *peer);

void peer_read(struct peer *peer);

/* The next whole PDU, or nothing. A stream that cannot be followed is reported and ended. */
struct bytes peer_take_pdu(struct peer *peer);

/* Sends what it can of the output. False if the connection has failed. */
bool peer_flush(struct peer *peer);
