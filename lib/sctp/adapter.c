/*
 * Makes usrsctp 0.9.5.0 fit for one lcore with a million associations. This file is linked into
 * each copy of the library, so its statics belong to that copy. Every __wrap_X takes the place of
 * X for the library; scripts/build-aux/link-usrsctp finds them by name.
 */
#include "sctp/instance.h"

#include "base/pool.h"
#include "base/timer.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <pthread.h>
#include <stdlib.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names */

struct mbuf;

/* Internals of the library. */
extern uint32_t system_base_info[];
void sctp_fill_pcbinfo(void *counts);
void m_copydata(const struct mbuf *chain, int offset, int len, void *to);
void m_copyback(struct mbuf *chain, int offset, int len, const void *from);
void m_freem(struct mbuf *chain);
uint32_t sctp_calculate_len(struct mbuf *chain);
uint32_t __real_sctp_hmac_m(uint16_t, uint8_t *, uint32_t, struct mbuf *, uint32_t, uint8_t *,
			    uint32_t);
void sctp_notify_stream_reset_tsn(void *association, uint32_t, uint32_t, int);
void __real_sctp_add_to_readq(void *, void *, uint8_t *, void *, int, int, int);
void *__real_malloc(size_t);
void __real_free(void *);
void *__real_sctp_hashinit_flags(int, void *, unsigned long *, int);
void __real_sctp_common_input_processing(struct mbuf **, int, int, int, const void *, const void *,
					 void *, void *, uint8_t, uint8_t, uint32_t, uint16_t);

static struct usrsctp_host *host;

/*
 * No threads and no locks: one lcore runs everything. Even without threads the library would start
 * its iterator, which only address changes need.
 */

int __wrap_sctp_userspace_thread_create(void *thread, void *routine)
{
	return -1;
}

int __wrap_pthread_mutex_lock(pthread_mutex_t *mutex)
{
	return 0;
}

int __wrap_pthread_mutex_trylock(pthread_mutex_t *mutex)
{
	return 0;
}

int __wrap_pthread_mutex_unlock(pthread_mutex_t *mutex)
{
	return 0;
}

/* Time comes from the lcore's loop, which saves several clock readings per packet. */
int __wrap_gettimeofday(struct timeval *now, void *zone)
{
	*now = (struct timeval){(time_t)(host->now_us / 1000000),
				(suseconds_t)(host->now_us % 1000000)};
	return 0;
}

/* The library sees the ports' addresses as its interfaces, and never the host's. */

struct interface {
	struct ifaddrs entry;
	struct sockaddr_in address;
};

int __wrap_getifaddrs(struct ifaddrs **list)
{
	static char name[] = "port";
	struct interface *interfaces = calloc(host->address_count + 1, sizeof(*interfaces));

	if (!interfaces)
		return -1;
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

void __wrap_freeifaddrs(struct ifaddrs *list)
{
	free(list);
}

unsigned __wrap_if_nametoindex(const char *name)
{
	return 1;
}

/* Each socket sets its own MTU. */
int __wrap_sctp_userspace_get_mtu_from_ifn(uint32_t index, int family)
{
	return 9000;
}

/* The library's timers are one list that every tick walks. These stand in for all of that file. */

enum {
	CALLOUT_ACTIVE = 0x2,
	CALLOUT_PENDING = 0x4,
};

/* The library allocates these and reads the flags, so the size and their place are fixed. */
struct callout {
	struct timer timer;
	void *argument;
	void (*function)(void *);
	int flags;
};

_Static_assert(sizeof(struct callout) == 48 && offsetof(struct callout, flags) == 40,
	       "struct sctp_callout");

static struct timer_wheel wheel;

uint32_t sctp_get_tick_count(void)
{
	return host->now_us / 1000;
}

void sctp_os_timer_init(struct callout *callout)
{
	*callout = (struct callout){0};
}

int sctp_os_timer_start(struct callout *callout, uint32_t ticks, void (*function)(void *),
			void *argument)
{
	bool was_pending = callout->flags & CALLOUT_PENDING;

	callout->argument = argument;
	callout->function = function;
	callout->flags = CALLOUT_ACTIVE | CALLOUT_PENDING;
	timer_start(&wheel, &callout->timer, host->now_us / 1000 + MAX(ticks, 1));
	return was_pending;
}

int sctp_os_timer_stop(struct callout *callout)
{
	bool was_pending = callout->flags & CALLOUT_PENDING;

	callout->flags = 0;
	timer_stop(&callout->timer);
	return was_pending;
}

static unsigned run_timers(unsigned budget)
{
	struct timer *timer;
	unsigned count = 0;

	for (; count < budget && (timer = timer_next_due(&wheel, host->now_us / 1000)); count++) {
		struct callout *callout = CONTAINER_OF(timer, struct callout, timer);

		callout->flags &= ~CALLOUT_PENDING;
		callout->function(callout->argument);
	}
	return count;
}

void sctp_handle_tick(uint32_t ticks)
{
}

void sctp_start_timer_thread(void)
{
}

void sctp_stop_timer_thread(void)
{
}

/* Hash tables, whose sizes the library fixes for a few thousand associations. */

enum {
	ID_TABLE_SIZE = 32,
	TAG_TABLE_SIZE = 31 * 1024,
	PORT_TABLE_SIZE = 65536,
};

static bool tag_table_seen;

void *__wrap_sctp_hashinit_flags(int size, void *type, unsigned long *mask, int flags)
{
	tag_table_seen |= size == TAG_TABLE_SIZE;
	/* Tags are random, and each one that shares a bucket costs a cache miss per packet. */
	if (size == TAG_TABLE_SIZE)
		size = 4 * (int)round_up_pow2(host->associations);
	else if (size == ID_TABLE_SIZE)
		size = (int)round_up_pow2(host->associations);
	return __real_sctp_hashinit_flags(size, type, mask, flags);
}

/*
 * An association's control block is half of an HNB's memory. jemalloc would round it to 2,560. Its
 * other parts are allocated next.
 */

static struct pool control_blocks;

void *__wrap_malloc(size_t size)
{
	static unsigned parts_seen = FOOTPRINT_PARTS;
	void *block = size == CONTROL_BLOCK_SIZE ? pool_alloc(&control_blocks) : NULL;

	if (block) {
		parts_seen = 0;
		host->newest.control_block = block;
		return block;
	}
	block = __real_malloc(size);
	if (parts_seen < FOOTPRINT_PARTS)
		host->newest.parts[parts_seen++] = block;
	return block;
}

void __wrap_free(void *memory)
{
	if (pool_contains(&control_blocks, memory))
		pool_free(&control_blocks, memory);
	else
		__real_free(memory);
}

/* The library refuses its 40,001st association. It counts them for nothing else. */

static uint32_t *association_count;

static uint32_t reported_association_count(void)
{
	uint32_t counts[8];

	sctp_fill_pcbinfo(counts);
	return counts[1];
}

/* Finds the count by changing each word near the start of the library's state in turn. */
static uint32_t *find_association_count(void)
{
	for (uint32_t *word = system_base_info; word < system_base_info + 128; word++) {
		uint32_t before = reported_association_count();

		++*word;
		bool found = reported_association_count() != before;
		--*word;
		if (found)
			return word;
	}
	return NULL;
}

static void lift_association_cap(void)
{
	*association_count = 0;
}

/*
 * No message is delivered in parts: one that never ends would stay on the socket's queue after its
 * association. Left on its stream's queue, it is freed with the association.
 */

enum {
	ON_STREAM_QUEUE = 148 /* the place of on_strm_q in struct sctp_queued_to_read */
};

void __wrap_sctp_add_to_readq(void *endpoint, void *association, uint8_t *message, void *buffer,
			      int whole, int queue_locked, int socket_locked)
{
	if (message[ON_STREAM_QUEUE])
		sctp_notify_stream_reset_tsn(association, 0, 0, 0); /* USRSCTP_TOO_LONG_EVENT */
	else
		__real_sctp_add_to_readq(endpoint, association, message, buffer, whole,
					 queue_locked, socket_locked);
}

/* Reassembly calls this for the further parts. */
void __wrap_sctp_invoke_recv_callback(void *endpoint, void *association, void *message, int locked)
{
}

/*
 * Input. The library's only way in takes a packet to be from and to the same AF_CONN address, which
 * would need one registered address per peer, and every packet walks those.
 */

static const union sctp_sockstore *input_source, *input_destination;

void __wrap_sctp_common_input_processing(struct mbuf **chain, int ip_header_len, int offset,
					 int len, void *source, void *destination, void *header,
					 void *chunk, uint8_t verify_checksum, uint8_t ecn,
					 uint32_t vrf, uint16_t udp_port)
{
	__real_sctp_common_input_processing(chain, ip_header_len, offset, len, input_source,
					    input_destination, header, chunk, false, ecn, vrf,
					    udp_port);
}

static void input(const union sctp_sockstore *source, const union sctp_sockstore *destination,
		  struct bytes packet)
{
	input_source = source;
	input_destination = destination;
	lift_association_cap();
	usrsctp_conninput(NULL, packet.data, packet.len, 0);
}

/*
 * In a cookie for a peer that restarts, the library signs the peer's address as its own, and then
 * finds the signature wrong when the cookie returns. It signs nothing but cookies, as AUTH is off.
 */
uint32_t __wrap_sctp_hmac_m(uint16_t algorithm, uint8_t *key, uint32_t key_len, struct mbuf *chain,
			    uint32_t offset, uint8_t *digest, uint32_t trailer)
{
	enum {
		COOKIE_LOCAL_ADDRESS = 72
	};
	const void *token = USRSCTP_LOCAL_TOKEN;

	if (!host->address_count)
		m_copyback(chain, (int)offset + COOKIE_LOCAL_ADDRESS, sizeof(token), &token);
	return __real_sctp_hmac_m(algorithm, key, key_len, chain, offset, digest, trailer);
}

/* Output. The checksum is left to the NIC or the CRC32 instruction. */

uint32_t __wrap_sctp_calculate_cksum(struct mbuf *chain, uint32_t offset)
{
	return 0;
}

static int conn_output(void *token, void *packet, size_t len, uint8_t tos, uint8_t dont_fragment)
{
	host->conn_output(host, token, packet, len);
	return 0;
}

/* AF_INET, which multi-homing needs, would leave through a raw socket. */
void __wrap_sctp_userspace_ip_output(int *result, struct mbuf *chain, void *route,
				     void *association, uint32_t vrf)
{
	uint8_t packet[IP_MAXPACKET];
	uint32_t len = sctp_calculate_len(chain);

	if (len > sizeof(struct ip) && len <= sizeof(packet)) {
		m_copydata(chain, 0, (int)len, packet);
		host->inet_output(host, load_be32(packet + offsetof(struct ip, ip_src)),
				  load_be32(packet + offsetof(struct ip, ip_dst)),
				  bytes_from((struct bytes){packet, len}, sizeof(struct ip)));
	}
	m_freem(chain);
	*result = 0;
}

/* NOLINTEND(bugprone-reserved-identifier) */

static void set_defaults(void)
{
	usrsctp_tunable_set_sctp_pcbtblsize(
		MIN(PORT_TABLE_SIZE, round_up_pow2(host->associations)));
	usrsctp_sysctl_set_sctp_asconf_enable(0);
	usrsctp_sysctl_set_sctp_auto_asconf(0);
	usrsctp_sysctl_set_sctp_auth_enable(0);
	usrsctp_sysctl_set_sctp_pr_enable(0);
	usrsctp_sysctl_set_sctp_reconfig_enable(0);
	usrsctp_sysctl_set_sctp_ecn_enable(0);
	/* Queues are bounded in octets instead. */
	usrsctp_sysctl_set_sctp_max_chunks_on_queue(1 << 20);
	/* Above any max_retransmissions. It ends a peer that answers but takes no data. */
	usrsctp_sysctl_set_sctp_max_retran_chunk(128);
	/* Spare chunks would stay with each idle association. */
	usrsctp_sysctl_set_sctp_asoc_free_resc_limit(0);
	/* Old tags are kept in 32 lists that each INIT walks. A new tag is random anyway. */
	usrsctp_sysctl_set_sctp_vtag_time_wait(0);
	/* RFC 7829: after its first time-out, a path is avoided while there is another. */
	if (host->address_count)
		usrsctp_sysctl_set_sctp_path_pf_threshold(0);
}

static const char *start(struct usrsctp_host *user)
{
	host = user;
	pool_init(&control_blocks, CONTROL_BLOCK_SIZE, host->associations);
	timer_wheel_init(&wheel, host->now_us / 1000);
	usrsctp_init_nothreads(0, conn_output, NULL);
	set_defaults();
	if (!host->address_count)
		usrsctp_register_address(USRSCTP_LOCAL_TOKEN);
	association_count = find_association_count();
	if (!association_count)
		return "its count of associations was not found";
	return tag_table_seen ? NULL : "its table of verification tags has another size";
}

static const struct usrsctp_instance instance = {
	.start = start,
	.input = input,
	.run_timers = run_timers,
	.lift_association_cap = lift_association_cap,
	.free = __wrap_free,
	.socket = usrsctp_socket,
	.close = usrsctp_close,
	.setsockopt = usrsctp_setsockopt,
	.getsockopt = usrsctp_getsockopt,
	.bind = usrsctp_bind,
	.bindx = usrsctp_bindx,
	.listen = usrsctp_listen,
	.connect = usrsctp_connect,
	.connectx = usrsctp_connectx,
	.getassocid = usrsctp_getassocid,
	.sendv = usrsctp_sendv,
};

__attribute__((section("usrsctp_instances"),
	       used)) static const struct usrsctp_instance *const entry = &instance;
