/*
 * With very many peers a stack uses AF_CONN, whose addresses are tokens the size of a pointer. A
 * token stands for the end that varies between associations. It holds an IPv4 address and port, or
 * a hash of an IPv6 address and port, which the adapter then keeps with the association. The
 * stack's adapter must have been entered. Private to lib/sctp.
 */
#pragma once

#include "base/address.h"

#include <usrsctp.h>

struct sctp_stack;

/* The address to give the library in its next call, which may open an association with it. */
struct sockaddr_conn conn_address(const struct sctp_stack *stack, const struct ip_address *address,
				  uint16_t port, bool on_second_port);

/* The address has no family if the token is neither the latest one nor that of an association. */
struct ip_endpoint endpoint_of_token(const struct sctp_stack *stack, const void *token);

bool token_is_on_second_port(const void *token);
