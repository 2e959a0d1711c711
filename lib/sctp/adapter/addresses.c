/* The addresses that a peer lists in its INIT or INIT ACK, and the paths that they become. */
#include "sctp/adapter/internal.h"

#include "base/socket_address.h"

#include <netinet/sctp_output.h>

enum {
	MOST_PATHS = 16 /* of one association; any further addresses are passed over */
};

/* The association of a socket that has a path to this address and port. */
static struct sctp_tcb *holder_of(struct sctp_inpcb *endpoint, struct sockaddr *address,
				  struct sctp_nets **path)
{
	struct sctp_tcb *tcb;

	LIST_FOREACH (tcb, &endpoint->sctp_asoc_list, sctp_tcblist)
		if (tcb->rport == ((struct sockaddr_in *)address)->sin_port &&
		    (*path = sctp_findnet(tcb, address)))
			return tcb;
	return NULL;
}

/*
 * The library frees a path while the association, or the function that is handling the packet,
 * still points at it. So it is kept until the association ends, without heartbeats. It must be
 * referenced.
 */
static void retire_path(struct sctp_tcb *tcb, struct sctp_nets *path)
{
	struct sctp_association *state = &tcb->asoc;

	sctp_timer_stop(SCTP_TIMER_TYPE_HEARTBEAT, tcb->sctp_ep, tcb, path, 0);
	if (state->alternate == path) {
		sctp_free_remote_addr(path);
		state->alternate = NULL;
	}
	TAILQ_INSERT_TAIL(&control_block_of(tcb)->removed_paths, path, sctp_next);
}

void adapter_reclaim_address(struct socket *socket, struct sockaddr *address)
{
	struct sctp_nets *path;
	struct sctp_tcb *holder = holder_of(socket->so_pcb, address, &path);

	if (!holder || path == holder->asoc.primary_destination)
		return;
	path->ref_count++;
	sctp_remove_net(holder, path);
	retire_path(holder, path);
}

/*
 * Peers on different machines may list one address, such as that of a container bridge, and the
 * library refuses the second of them. So the address is replaced by one that it passes over.
 */
static void blank_unusable_address(struct sctp_tcb *tcb, struct mbuf *packet, int offset, int size,
				   unsigned *new_paths)
{
	uint8_t octets[IP_V6_SIZE];
	struct sctp_nets *path;

	m_copydata(packet, offset, size, (caddr_t)octets);

	struct ip_endpoint listed = {ip_from_octets((struct bytes){octets, size}),
				     ntohs(tcb->rport)};
	union socket_address address = socket_address_of(&listed);
	struct sctp_tcb *holder = holder_of(tcb->sctp_ep, &address.any, &path);
	if (!ip_is_unicast(listed.address) ||
	    (holder ? holder != tcb : tcb->asoc.numnets + ++*new_paths > MOST_PATHS))
		m_copyback(packet, offset, size, memset(octets, 0xff, size));
}

/* A link lists, and takes from its peer, only addresses of the families that it was opened with. */
void sctp_send_initiate(struct sctp_inpcb *endpoint, struct sctp_tcb *tcb, int socket_locked)
{
	struct sctp_scoping *scope = &tcb->asoc.scope;
	const struct sctp_nets *path;

	scope->ipv4_addr_legal = scope->ipv6_addr_legal = false;
	TAILQ_FOREACH (path, &tcb->asoc.nets, sctp_next) {
		scope->ipv4_addr_legal |= path->ro._l_addr.sa.sa_family == AF_INET;
		scope->ipv6_addr_legal |= path->ro._l_addr.sa.sa_family == AF_INET6;
	}
	library_sctp_send_initiate(endpoint, tcb, socket_locked);
}

/* An instance with AF_CONN makes no paths of the addresses, and only notes that there are some. */
static void review_addresses(struct sctp_tcb *tcb, struct mbuf *packet, int offset, int end)
{
	struct sctp_paramhdr copy, *parameter;
	unsigned new_paths = 0;

	control_block_of(tcb)->lists_addresses = false;
	while ((parameter = sctp_get_next_param(packet, offset, &copy, sizeof(copy)))) {
		int type = ntohs(parameter->param_type), len = ntohs(parameter->param_length);

		if (len < (int)sizeof(copy) || offset + len > end)
			return;

		bool is_v4 = type == SCTP_IPV4_ADDRESS && len == sizeof(struct sctp_ipv4addr_param);
		bool is_v6 = type == SCTP_IPV6_ADDRESS && len == sizeof(struct sctp_ipv6addr_param);
		control_block_of(tcb)->lists_addresses |= is_v4 || is_v6;
		if ((is_v4 && tcb->asoc.scope.ipv4_addr_legal) ||
		    (is_v6 && tcb->asoc.scope.ipv6_addr_legal))
			blank_unusable_address(tcb, packet, offset + (int)sizeof(copy),
					       len - (int)sizeof(copy), &new_paths);
		offset += SCTP_SIZE32(len);
	}
}

/* The library calls this for a new association, and for one whose peer has restarted. */
int sctp_load_addresses_from_init(struct sctp_tcb *tcb, struct mbuf *packet, int offset, int end,
				  struct sockaddr *source, struct sockaddr *destination,
				  struct sockaddr *init_source, uint16_t udp_port)
{
	struct sctp_association *state = &tcb->asoc;
	struct sctp_nets *before[MOST_PATHS], *path;
	unsigned count = 0;

	/* A restart empties this queue and forgets its count. */
	if (TAILQ_EMPTY(&state->control_send_queue))
		state->ctrl_queue_cnt = 0;
	review_addresses(tcb, packet, offset, end);
	TAILQ_FOREACH (path, &state->nets, sctp_next) {
		if (count == MOST_PATHS)
			break;
		path->ref_count++;
		before[count++] = path;
	}

	int error = library_sctp_load_addresses_from_init(tcb, packet, offset, end, source,
							  destination, init_source, udp_port);
	for (unsigned i = 0; i < count; i++) {
		if (sctp_findnet(tcb, &before[i]->ro._l_addr.sa) == before[i])
			before[i]->ref_count--;
		else
			retire_path(tcb, before[i]);
	}
	/* The library keeps a key for AUTH, even where that is off. */
	sctp_free_key(state->authinfo.peer_random);
	state->authinfo.peer_random = NULL;
	/* After a restart the library would leave the association half changed, and tell nobody. */
	if (error)
		current_adapter()->to_abort = tcb;
	return error;
}
