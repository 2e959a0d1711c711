/* What the library asks of its platform: the clock, timers, memory, interfaces and output. */
#include "sctp/adapter/internal.h"

_Thread_local struct sctp_base_info *library_state;

static millis_t now_ms(void)
{
	return current_adapter()->host->now_us / 1000;
}

int read_loop_clock(struct timeval *now)
{
	uint64_t microseconds = current_adapter()->host->now_us;

	*now = (struct timeval){(time_t)(microseconds / 1000000),
				(suseconds_t)(microseconds % 1000000)};
	return 0;
}

/* A tick is a millisecond. */
uint32_t sctp_get_tick_count(void)
{
	return now_ms();
}

int callout_start(sctp_os_timer_t *callout, uint32_t ticks, void (*function)(void *),
		  void *argument)
{
	bool was_running = timer_running(&callout->timer);

	callout->active = true;
	callout->function = function;
	callout->argument = argument;
	timer_start(&current_adapter()->wheel, &callout->timer, now_ms() + MAX(ticks, 1));
	return was_running;
}

int callout_stop(sctp_os_timer_t *callout)
{
	bool was_running = timer_running(&callout->timer);

	callout->active = false;
	timer_stop(&callout->timer);
	return was_running;
}

/*
 * The timer that frees an association keeps a reference to its socket for ever. Closing that socket
 * would then do nothing, and its peers would get no ABORT.
 */
static void run_callout(const sctp_os_timer_t *callout)
{
	const struct sctp_timer *timer = callout->argument;
	struct socket *socket = timer->type == SCTP_TIMER_TYPE_ASOCKILL
					? ((struct sctp_inpcb *)timer->ep)->sctp_socket
					: NULL;
	int references = socket ? socket->so_count : 0;

	callout->function(callout->argument);
	if (socket)
		socket->so_count = references;
}

unsigned adapter_run_timers(unsigned budget)
{
	struct timer_wheel *wheel = &current_adapter()->wheel;
	struct timer *timer;
	unsigned count = 0;

	for (; count < budget && (timer = timer_next_due(wheel, now_ms())); count++)
		run_callout(CONTAINER_OF(timer, sctp_os_timer_t, timer));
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
	if (adapter->receiving == tcb)
		adapter->receiving = NULL;
	if (adapter->to_abort == tcb)
		adapter->to_abort = NULL;
	pool_free(&adapter->control_blocks, block);
}

struct interface {
	struct ifaddrs entry;
	struct sockaddr_in address;
};

/* The list ends with an entry without an address, which the library passes over. */
int list_port_addresses(struct ifaddrs **list)
{
	static char name[] = "port";
	const struct adapter_host *host = current_adapter()->host;
	struct interface *interfaces = must_calloc(host->address_count + 1, sizeof(*interfaces));

	for (unsigned i = 0; i < host->address_count; i++) {
		interfaces[i].address.sin_family = AF_INET;
		interfaces[i].address.sin_addr.s_addr = htonl(host->addresses[i].v4);
		interfaces[i].entry.ifa_name = name;
		interfaces[i].entry.ifa_addr = (struct sockaddr *)&interfaces[i].address;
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

int send_inet_packet(struct mbuf *packet)
{
	struct adapter_host *host = current_adapter()->host;
	uint8_t copy[IP_MAXPACKET];
	uint32_t len = sctp_calculate_len(packet);

	if (len > sizeof(struct ip) && len <= sizeof(copy)) {
		m_copydata(packet, 0, (int)len, (caddr_t)copy);
		host->inet_output(host, load_be32(copy + offsetof(struct ip, ip_src)),
				  load_be32(copy + offsetof(struct ip, ip_dst)),
				  bytes_from((struct bytes){copy, len}, sizeof(struct ip)));
	}
	m_freem(packet);
	return 0;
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
