/* Endpoints in the form that the kernel's sockets take and give. */
#pragma once

#include "base/address.h"

#include <netinet/in.h>

union socket_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

union socket_address socket_address_of(const struct ip_endpoint *endpoint);

/* A socket of both families names an IPv4 peer by a mapped address. This gives the IPv4 address. */
struct ip_endpoint socket_address_endpoint(const union socket_address *address);

static inline socklen_t socket_address_size(const union socket_address *address)
{
	return address->any.sa_family == AF_INET6 ? sizeof(address->v6) : sizeof(address->v4);
}
