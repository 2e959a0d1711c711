/* Non-blocking UDP sockets of the kernel, for the management threads. */
#pragma once

#include "base/address.h"

/* The two ends of a datagram. An answer must leave from the address that the request came to. */
struct udp_ends {
	struct ip_endpoint remote;
	struct ip_address local; /* or NO_ADDRESS, for the kernel's choice */
};

/* Returns a socket, or -1 and errno. With the port 0 the kernel chooses one. */
int udp_open(const struct ip_endpoint *local);

/* Takes a datagram into the writer, cut to its size. Returns false if none is waiting. */
bool udp_receive(int socket, struct writer *datagram, struct udp_ends *ends);

/* A datagram that the kernel does not take is lost, like any other. */
void udp_send(int socket, struct bytes datagram, const struct udp_ends *ends);
