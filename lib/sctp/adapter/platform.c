/* What the library asks of its platform: timers, memory, interfaces and output. */
#include "sctp/adapter/internal.h"

#include "base/socket_address.h"

_Thread_local struct adapter *entered_adapter;

/*
 * The timer that frees an association keeps a reference to its socket for ever. Closing that socket
 * would then do nothing, and its peers would get no ABORT.
 */
static void run_timer(struct sctp_timer *timer)
{
	struct socket *socket = timer->type == SCTP_TIMER_TYPE_ASOCKILL
					? ((struct sctp_inpcb *)timer->ep)->sctp_socket
					: NULL;
	int references = socket ? socket->so_count : 0;

	prefetch_for_timer(current_adapter(), timer);
	current_adapter()->current = timer->tcb;
	sctp_timeout_handler(timer);
	if (socket)
		socket->so_count = references;
	finish_work(current_adapter());
}

unsigned adapter_poll(uint64_t now_us, unsigned budget)
{
	struct adapter *adapter = current_adapter();
	struct timer *timer;
	unsigned count = 0;

	set_clock(adapter, now_us);
	send_held_messages(adapter);
	for (; count < budget && (timer = timer_next_due(&adapter->wheel, adapter->now_ms));
	     count++)
		run_timer(CONTAINER_OF(timer, struct sctp_timer, timer));
	return count;
}

_Static_assert(_Alignof(struct control_block) <= sizeof(struct pool_slot),
	       "a pool aligns its objects to the size of their header");

struct sctp_tcb *control_block_alloc(void)
{
	struct control_block *block = pool_alloc(&current_adapter()->control_blocks);

	if (!block)
		return NULL;
	TAILQ_INIT(&block->removed_paths);
	return &block->tcb;
}

void control_block_free(void *tcb)
{
	struct adapter *adapter = current_adapter();
	struct control_block *block = control_block_of(tcb);
	struct sctp_nets *path, *next;

	TAILQ_FOREACH_SAFE (path, &block->removed_paths, sctp_next, next)
		sctp_free_remote_addr(path);
	if (adapter->current == tcb)
		adapter->current = NULL;
	if (adapter->sending == tcb)
		adapter->sending = NULL;
	if (adapter->holding == tcb)
		adapter->holding = NULL;
	if (adapter->to_ack == tcb)
		adapter->to_ack = NULL;
	if (adapter->to_abort == tcb)
		adapter->to_abort = NULL;
	pool_free(&adapter->control_blocks, block);
}

/* The pool has one path for each association, and those that are multi-homed may need more. */
struct sctp_nets *path_alloc(void)
{
	struct sctp_nets *path = KEEPS_MEMORY ? pool_alloc(&current_adapter()->paths) : NULL;

	return path ? path : malloc(sizeof(*path));
}

void path_free(void *path)
{
	if (pool_contains(&current_adapter()->paths, path))
		pool_free(&current_adapter()->paths, path);
	else
		free(path);
}

struct interface {
	struct ifaddrs entry;
	union socket_address address;
};

/* The list ends with an entry without an address, which the library passes over. */
int list_port_addresses(struct ifaddrs **list)
{
	static char name[] = "port";
	const struct adapter_host *host = current_adapter()->host;
	struct interface *interfaces = must_calloc(host->address_count + 1, sizeof(*interfaces));

	for (unsigned i = 0; i < host->address_count; i++) {
		interfaces[i].address =
			socket_address_of(&(struct ip_endpoint){host->addresses[i]});
		interfaces[i].entry.ifa_name = name;
		interfaces[i].entry.ifa_addr = &interfaces[i].address.any;
		interfaces[i].entry.ifa_next = &interfaces[i + 1].entry;
	}
	*list = &interfaces->entry;
	return 0;
}

/* Each socket sets its own, lower MTU. */
int sctp_userspace_get_mtu_from_ifn(uint32_t if_index, int af)
{
	return 9000;
}

/* In both families the header ends with the source and the destination. */
static void pass_on(struct adapter_host *host, struct bytes packet)
{
	bool is_ipv6 = packet.data[0] >> 4 == 6;
	size_t header = is_ipv6 ? sizeof(struct ip6_hdr) : sizeof(struct ip);
	size_t size = is_ipv6 ? IP_V6_SIZE : IP_V4_SIZE;

	host->inet_output(host, ip_from_octets(bytes_slice(packet, header - 2 * size, size)),
			  ip_from_octets(bytes_slice(packet, header - size, size)),
			  bytes_from(packet, header));
}

int send_inet_packet(struct mbuf *packet)
{
	struct adapter_host *host = current_adapter()->host;
	uint8_t copy[IP_MAXPACKET];
	uint32_t len = sctp_calculate_len(packet);

	if (len > sizeof(struct ip) && len <= sizeof(copy)) {
		m_copydata(packet, 0, (int)len, (caddr_t)copy);
		pass_on(host, (struct bytes){copy, len});
	}
	m_freem(packet);
	return 0;
}

/* AUTH is off, and its keys and lists would take 600 octets of each association. */
void sctp_initialize_auth_params(struct sctp_inpcb *endpoint, struct sctp_tcb *tcb)
{
}

void sctp_auth_get_cookie_params(struct sctp_tcb *tcb, struct mbuf *cookie, uint32_t offset,
				 uint32_t len)
{
}

/* Compares a cookie's signature in a time that does not depend on where it differs. */
int timingsafe_bcmp(const void *a, const void *b, size_t len)
{
	unsigned difference = 0;

	for (size_t i = 0; i < len; i++)
		difference |= ((const volatile uint8_t *)a)[i] ^ ((const volatile uint8_t *)b)[i];
	return difference != 0;
}

/* Even when told to use no threads, the library would start one for changes of address. */
int sctp_userspace_thread_create(userland_thread_t *thread, start_routine_t start_routine)
{
	return -1;
}

void sctp_userspace_set_threadname(const char *name)
{
}

void recv_thread_init(void)
{
}

void recv_thread_destroy(void)
{
}
