/*
 * What threads share, under ThreadSanitizer: the channels, the mailbox of lcore_call(), and access
 * rules that are replaced while a worker reads them. The lcore's loop is the real one, without
 * ports.
 */
#include "unit.h"

#include "access/rule.h"
#include "net/eal.h"
#include "runtime/internal.h"
#include "sctp/stack.h"

#include <sched.h>
#include <stdlib.h>

enum {
	RING_WORDS = 64, /* less than the longest message */
	MESSAGES = 200,
	LONGEST_PAYLOAD = 700,
	CALLS = 100,
	FIRST_IMSI = 0x100000,
};

/*
 * rte_ring_empty() reads the indexes without atomics; only the dequeue after it is relied on. This
 * runs before ThreadSanitizer is ready for the atomic counts of a build for coverage.
 */
__attribute__((no_profile_instrument_function)) const char *
__tsan_default_suppressions(void) /* NOLINT(bugprone-reserved-identifier) */
{
	return "race:rte_ring_empty";
}

unsigned net_stay_silent(struct net_lcore *lcore, millis_t now)
{
	return 0;
}

unsigned net_receive(struct net_lcore *lcore, millis_t now, struct net_burst *burst)
{
	return 0;
}

void net_flush(struct net_lcore *lcore)
{
}

bool net_sctp_checksum_ok(const struct rte_mbuf *packet)
{
	return false;
}

struct chunk_counts sctp_count_chunks(struct bytes packet)
{
	return (struct chunk_counts){0};
}

uint64_t eal_microseconds(uint64_t cycles)
{
	return 0;
}

void eal_back_off(unsigned idle_rounds)
{
	sched_yield();
}

static struct bytes payload_of(uint32_t number, uint8_t room[LONGEST_PAYLOAD])
{
	return (struct bytes){memset(room, (uint8_t)number, LONGEST_PAYLOAD),
			      mix64(number) % LONGEST_PAYLOAD};
}

static void *send_messages(void *channel)
{
	uint8_t room[LONGEST_PAYLOAD];
	struct fifo outbox = {0};

	for (uint32_t sent = 0; sent < MESSAGES || fifo_words(&outbox); sent++) {
		if (sent < MESSAGES)
			MESSAGE_SEND(&outbox, TO_IU, uplink_sccp, payload_of(sent, room),
				     {.reference = sent});
		channel_push(channel, &outbox);
		if (fifo_size(&outbox) > LONGEST_PAYLOAD)
			sched_yield();
	}
	fifo_clear(&outbox);
	return NULL;
}

TEST(messages_cross_a_full_ring_whole_and_in_order)
{
	struct channel channel = {aligned_alloc(CACHE_LINE, rte_ring_get_memsize(RING_WORDS))};
	uint8_t room[LONGEST_PAYLOAD];
	struct message message;
	pthread_t sender;

	rte_ring_init(channel.ring, "test", RING_WORDS, RING_F_SP_ENQ | RING_F_SC_DEQ);
	pthread_create(&sender, NULL, send_messages, &channel);
	for (uint32_t received = 0; received < MESSAGES;) {
		if (!message_receive(channel_pull(&channel), &message)) {
			sched_yield();
			continue;
		}
		assert_int_equal(MESSAGE_BODY(&message, uplink_sccp)->connection.reference,
				 received);
		assert_bytes_equal(message.payload, payload_of(received++, room));
	}
	pthread_join(sender, NULL);
	fifo_clear(&channel.inbox);
	free(channel.ring);
}

static const struct hnb_identity identity = {1, "a"};
static const struct config config = {.lcores = {.workers_count = 1, .idle = IDLE_SLEEP}};
static struct gateway gateway;
static struct lcore worker;
static pthread_t worker_thread;

/* The worker's own. */
static unsigned calls_served, rules_without_first_member;

static unsigned read_rule(struct lcore *lcore, struct net_burst *burst)
{
	const struct hnb_rule *rule = access_find(gateway.lists, hnb_identity_bytes(&identity));

	rules_without_first_member += !rule_has_member(rule, FIRST_IMSI);
	return 0;
}

static void *run_worker(void *argument)
{
	lcore_main(&worker);
	return NULL;
}

/* Returns the rule that it has replaced. */
static struct hnb_rule *put_rule(struct bytes name)
{
	struct hnb_rule *rule = rule_create(name);

	rule->members = must_copy(&(imsi_t){FIRST_IMSI}, sizeof(imsi_t));
	rule->present_members = 1;
	return access_put(gateway.lists, name, rule);
}

static void start_worker(void)
{
	static const struct lcore_role role = {"worker", NULL, read_rule};

	gateway = (struct gateway){.config = &config, .lists = access_create(0)};
	worker = (struct lcore){.gateway = &gateway, .role = &role};
	gateway.lcores[FIRST_WORKER_LCORE] = &worker;
	put_rule(hnb_identity_bytes(&identity));
	pthread_mutex_init(&worker.call_lock, NULL);
	pthread_create(&worker_thread, NULL, run_worker, NULL);
}

static void stop_worker(void)
{
	gateway.stopping = true;
	pthread_join(worker_thread, NULL);
	access_free(gateway.lists);
}

static void take_number(struct lcore *lcore, void *number)
{
	*(unsigned *)number = ++calls_served;
}

static void *add_up_numbers(void *sum)
{
	for (unsigned i = 0, number = 0; i < CALLS; i++) {
		lcore_call(&worker, take_number, &number);
		*(unsigned *)sum += number;
	}
	return NULL;
}

TEST(calls_from_two_threads_each_run_once_and_are_answered)
{
	unsigned sums[2] = {0};
	pthread_t other;

	start_worker();
	pthread_create(&other, NULL, add_up_numbers, &sums[0]);
	add_up_numbers(&sums[1]);
	pthread_join(other, NULL);
	stop_worker();
	assert_int_equal(sums[0] + sums[1], CALLS * (2 * CALLS + 1));
}

/* Waits for a whole round without synchronising, which would hide a race. */
static void let_worker_read(void)
{
	uint64_t begun = atomic_load_explicit(&worker.rounds, memory_order_relaxed);

	while (atomic_load_explicit(&worker.rounds, memory_order_relaxed) < begun + 2)
		sched_yield();
}

TEST(worker_finds_a_whole_rule_while_it_is_replaced_and_the_table_grows)
{
	start_worker();
	for (unsigned i = 1; i <= CALLS; i++) {
		assert_null(put_rule(BYTES_OF(i)));

		struct hnb_rule *replaced = put_rule(hnb_identity_bytes(&identity));
		let_worker_read();
		gateway_free_replaced_rules(&gateway, &replaced, 1);
	}
	for (unsigned i = 1; i <= CALLS; i++)
		assert_non_null(access_find(gateway.lists, BYTES_OF(i)));
	assert_int_equal(gateway.lists->hnb_count, 1 + CALLS);
	stop_worker();
	assert_int_equal(rules_without_first_member, 0);
}

RUN_TESTS(T(messages_cross_a_full_ring_whole_and_in_order),
	  T(calls_from_two_threads_each_run_once_and_are_answered),
	  T(worker_finds_a_whole_rule_while_it_is_replaced_and_the_table_grows))
