#include "sctp/token.h"

#include "sctp/internal.h"

#define TOKEN_IS_IPV6 ((uintptr_t)1 << 63)
#define TOKEN_ON_SECOND_PORT ((uintptr_t)1 << 48)

/*
 * A peer sees its token in the State Cookie. The hash must therefore be one from which it cannot
 * work out an address of its own that has another peer's token.
 */
static uintptr_t hash_of(const struct sctp_stack *stack, const struct ip_endpoint *end)
{
	uint64_t halves[2];

	memcpy(halves, end->address.v6, sizeof(halves));
	return secret_hash(&stack->token_key, (uint64_t[]){halves[0], halves[1], end->port}, 3);
}

/*
 * The library hashes associations on the peer's port alone, and all HNBs use the same one. So it is
 * shown a port made from the whole token.
 */
static uint16_t shown_port(const struct sctp_stack *stack, const void *token)
{
	return 1 + mix64((uintptr_t)token ^ stack->by_id.seed) % UINT16_MAX;
}

/* NOLINTBEGIN(performance-no-int-to-ptr) */
static void *name_ipv6_peer(const struct sctp_stack *stack, const struct ip_endpoint *end,
			    uintptr_t flags)
{
	void *token =
		(void *)((hash_of(stack, end) & ~TOKEN_ON_SECOND_PORT) | TOKEN_IS_IPV6 | flags);

	adapter_name_peer(token, end);
	return token;
}

struct sockaddr_conn conn_address(const struct sctp_stack *stack, const struct ip_address *address,
				  uint16_t port, bool on_second_port)
{
	uintptr_t flags = on_second_port * TOKEN_ON_SECOND_PORT;
	void *token = address->family == IP_V6
			      ? name_ipv6_peer(stack, &(struct ip_endpoint){*address, port}, flags)
			      : (void *)((uintptr_t)address->v4 << 16 | port | flags);

	return (struct sockaddr_conn){.sconn_family = AF_CONN,
				      .sconn_port = shown_port(stack, token),
				      .sconn_addr = token};
}
/* NOLINTEND(performance-no-int-to-ptr) */

struct ip_endpoint endpoint_of_token(const struct sctp_stack *stack, const void *token)
{
	if ((uintptr_t)token & TOKEN_IS_IPV6)
		return adapter_find_peer(token, shown_port(stack, token));
	return (struct ip_endpoint){ip_v4((uintptr_t)token >> 16), (uint16_t)(uintptr_t)token};
}

bool token_is_on_second_port(const void *token)
{
	return (uintptr_t)token & TOKEN_ON_SECOND_PORT;
}
