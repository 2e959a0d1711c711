/*
 * The compile-time settings of usrsctp. Both library.c and the adapter's own files begin with this
 * header, so that they see the same structures. It reads the library's platform header and then
 * replaces those of its macros that do not suit an lcore. instance.h has the functions named here.
 */
#pragma once

/* NOLINTBEGIN(bugprone-reserved-identifier): the library chooses these names */

#define __Userspace__
#define INET
#define INET6
#define HAVE_SYS_QUEUE_H
#define HAVE_NETINET_IP_ICMP_H
#define SCTP_PROCESS_LEVEL_LOCKS
#define SCTP_SIMPLE_ALLOCATOR

#include "base/timer.h"

#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <pthread.h>
#include <sys/time.h>

/* One thread runs an instance, so locks take neither time nor room, and nothing can wait. */
struct no_lock {
};

static inline int no_locking(const void *lock)
{
	return 0;
}

#define pthread_mutex_t struct no_lock
#define pthread_cond_t struct no_lock
#define pthread_mutex_init(lock, attributes) no_locking(lock)
#define pthread_mutex_destroy no_locking
#define pthread_mutex_lock no_locking
#define pthread_mutex_trylock no_locking
#define pthread_mutex_unlock no_locking
#define pthread_cond_init(condition, attributes) no_locking(condition)
#define pthread_cond_destroy no_locking
#define pthread_cond_broadcast no_locking
#define pthread_cond_signal no_locking
#define pthread_cond_wait(condition, lock) EWOULDBLOCK

/*
 * The library's timers are one list that every tick walks. In place of its sctp_callout.h, they go
 * on the instance's timing wheel.
 */
#define _NETINET_SCTP_CALLOUT_

typedef struct timer sctp_os_timer_t;

#define SCTP_OS_TIMER_INIT(timer) (*(timer) = (sctp_os_timer_t){0})
/* The function is always sctp_timeout_handler(), and its argument is what holds the timer. */
#define SCTP_OS_TIMER_START(timer, ticks, function, argument) start_library_timer(timer, ticks)
#define SCTP_OS_TIMER_STOP stop_library_timer
#define SCTP_OS_TIMER_STOP_DRAIN stop_library_timer
#define SCTP_OS_TIMER_PENDING timer_running
/* These are for a timer that another thread stops just as it runs out. */
#define SCTP_OS_TIMER_ACTIVE(timer) true
#define SCTP_OS_TIMER_DEACTIVATE(timer)
#define sctp_get_tick_count() ((uint32_t)current_adapter()->now_ms)
#define SCTP_TIMERQ_LOCK_INIT()
#define SCTP_TIMERQ_LOCK_DESTROY()
#define sctp_handle_tick(ticks)
#define sctp_start_timer_thread()
#define sctp_stop_timer_thread()

#include <netinet/sctp_os.h>
#include <netinet/sctp_uio.h>

/* The library's global state is that of the instance which the thread has last entered. */
#undef SCTP_BASE_INFO
#undef SCTP_BASE_STATS
#undef SCTP_BASE_STAT
#undef SCTP_BASE_SYSCTL
#undef SCTP_BASE_VAR
#define SCTP_BASE_INFO(member) current_adapter()->library.sctppcbinfo.member
#define SCTP_BASE_STATS current_adapter()->library.sctpstat
#define SCTP_BASE_STAT(member) current_adapter()->library.sctpstat.member
#define SCTP_BASE_VAR(member) current_adapter()->library.member

/* The logging level reads as a constant 0, so that the compiler drops its hundreds of tests. */
#define IS_LOGGING_LEVEL(member) \
	(offsetof(struct sctp_sysctl, member) == offsetof(struct sctp_sysctl, sctp_logging_level))
#define SCTP_BASE_SYSCTL(member)                                       \
	__builtin_choose_expr(IS_LOGGING_LEVEL(member), (uint32_t){0}, \
			      current_adapter()->library.sctpsysctl.member)

/* Reference counts need no atomic operations. They wrap, as those do. */
#undef atomic_add_int
#undef atomic_subtract_int
#undef atomic_fetchadd_int
#undef atomic_cmpset_int
#define atomic_fetchadd_int(value, amount)                      \
	({                                                      \
		__auto_type place = (value);                    \
		__auto_type before = *place;                    \
		*place = (uint32_t)before + (uint32_t)(amount); \
		before;                                         \
	})
#define atomic_add_int(value, amount) (void)atomic_fetchadd_int(value, amount)
#define atomic_subtract_int(value, amount) (void)atomic_fetchadd_int(value, -(uint32_t)(amount))
#define atomic_cmpset_int(value, expected, next) (*(value) == (expected) && (*(value) = (next), 1))

/* Nothing reads the library's statistics. */
#undef SCTP_STAT_INCR_BY
#undef SCTP_STAT_DECR_BY
#define SCTP_STAT_INCR_BY(name, amount) (void)0
#define SCTP_STAT_DECR_BY(name, amount) (void)0

/* Time comes from the lcore's loop, which saves several clock readings per packet. */
#undef SCTP_GETTIME_TIMEVAL
#undef SCTP_GETPTIME_TIMEVAL
#define SCTP_GETTIME_TIMEVAL read_loop_clock
#define SCTP_GETPTIME_TIMEVAL read_loop_clock

/* The library sees the ports' addresses as its interfaces, and never the machine's. */
int list_port_addresses(struct ifaddrs **list);

#define getifaddrs list_port_addresses
#define freeifaddrs free
#define if_nametoindex(name) 1

/*
 * No address counts as private. Otherwise usrsctp leaves our private addresses out of an INIT to a
 * public one, and the peer answers packets from them with ABORT.
 */
#undef IN4_ISPRIVATE_ADDRESS
#define IN4_ISPRIVATE_ADDRESS(address) false

/* AF_INET and AF_INET6, which multi-homing needs, would leave through a raw socket. */
int send_inet_packet(struct mbuf *packet);

#undef SCTP_IP_OUTPUT
#define SCTP_IP_OUTPUT(result, packet, route, association, vrf) result = send_inet_packet(packet)
#undef SCTP_IP6_OUTPUT
#define SCTP_IP6_OUTPUT(result, packet, route, interface, association, vrf) \
	result = send_inet_packet(packet)

/* In place of its sctp_crc32.h: the checksum is left to the NIC or the CPU's CRC32 instruction. */
#define _NETINET_SCTP_CRC32_H_
#define sctp_calculate_cksum(packet, offset) 0
#define calculate_crc32c(sum, data, len) 0
#define sctp_finalize_crc32c(sum) 0

/*
 * An association's control block and its path are most of an HNB's memory. They come from pools, as
 * malloc() would round their sizes up. The small blocks that a message needs are kept in `spare`
 * when freed, and reused.
 */
/* clang-format off */
#define SPARES_FOR(object) _Generic((object),                                        \
	struct mbuf *: &current_adapter()->spare.buffers,                            \
	char *: &current_adapter()->spare.clusters,                                  \
	u_int *: &current_adapter()->spare.cluster_counts,                           \
	struct sctp_stream_queue_pending *: &current_adapter()->spare.messages_out,  \
	struct sctp_queued_to_read *: &current_adapter()->spare.messages_in,         \
	struct sctp_tmit_chunk *: &current_adapter()->spare.chunks,                  \
	default: NULL)

#undef SCTP_ZONE_GET
#undef SCTP_ZONE_FREE
#define SCTP_ZONE_GET(size, type) _Generic((type *)NULL,                             \
	struct sctp_tcb *: control_block_alloc(),                                    \
	struct sctp_nets *: path_alloc(),                                            \
	default: (type *)spares_take(SPARES_FOR((type *)NULL), size))
#define SCTP_ZONE_FREE(size, object) _Generic((object),                              \
	struct sctp_tcb *: control_block_free(object),                               \
	struct sctp_nets *: path_free(object),                                       \
	default: spares_give(SPARES_FOR(object), object))
/* clang-format on */

/* The pool of control blocks is the limit, and not the library's 40,000. */
#undef SCTP_MAX_NUM_OF_ASOC
#define SCTP_MAX_NUM_OF_ASOC INT_MAX

/* A SACK's list of duplicates is only for information, and each association has room for one. */
#include <netinet/sctp_constants.h>

#undef SCTP_MAX_DUP_TSNS
#define SCTP_MAX_DUP_TSNS 4

/* AUTH is off, whichever chunks a peer asks to have authenticated. */
#include <netinet/sctp_pcb.h>

#undef sctp_auth_is_required_chunk
#define sctp_auth_is_required_chunk(chunk, list) false

/* NOLINTEND(bugprone-reserved-identifier) */
