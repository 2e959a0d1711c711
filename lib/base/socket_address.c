#include "base/socket_address.h"

union socket_address socket_address_of(const struct ip_endpoint *endpoint)
{
	union socket_address address = {.v6 = {0}};

	if (endpoint->address.family == IP_V6) {
		address.v6.sin6_family = AF_INET6;
		address.v6.sin6_port = htons(endpoint->port);
		ip_to_octets(endpoint->address, address.v6.sin6_addr.s6_addr);
	} else {
		address.v4.sin_family = AF_INET;
		address.v4.sin_port = htons(endpoint->port);
		address.v4.sin_addr.s_addr = htonl(endpoint->address.v4);
	}
	return address;
}

struct ip_endpoint socket_address_endpoint(const union socket_address *address)
{
	if (address->any.sa_family == AF_INET6)
		return (struct ip_endpoint){ip_unmapped(ip_v6(&address->v6.sin6_addr)),
					    ntohs(address->v6.sin6_port)};
	return (struct ip_endpoint){ip_v4(ntohl(address->v4.sin_addr.s_addr)),
				    ntohs(address->v4.sin_port)};
}
