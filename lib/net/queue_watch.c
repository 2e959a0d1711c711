/* Notices from the queues' counts when a device steers packets wrongly, or fails to send. */
#include "net/internal.h"

#include "base/log.h"

enum {
	/* Longer than any driver takes to count a frame as sent; bnxt takes a second. */
	LOOK_INTERVAL = 3000,
	FEWEST_PACKETS_TO_JUDGE = 200,
	MOST_PERCENT_PASSED_ON = 25,
};

static uint64_t read_tally(const _Atomic uint64_t *value)
{
	return atomic_load_explicit(value, memory_order_relaxed);
}

#define SUM_OVER_QUEUES(device, field) sum_tallies(device, offsetof(struct queue_tally, field))

static uint64_t sum_tallies(const struct device *device, size_t offset)
{
	uint64_t sum = 0;

	for (unsigned queue = 0; queue < device->queue_count; queue++)
		sum += read_tally(RTE_PTR_ADD(&device->tallies[queue], offset));
	return sum;
}

uint64_t queue_watch_passed_on(const struct device *device)
{
	return SUM_OVER_QUEUES(device, hnb_sctp_passed_on) + SUM_OVER_QUEUES(device, udp_passed_on);
}

/*
 * Warns if the NIC delivers too many packets to the wrong lcore. The threshold is low, since with
 * two workers even a wrong hash is right for half of the HNBs.
 */
static void judge_steering(const struct device *device, struct steering_sample *last,
			   const char *what, uint64_t packets, uint64_t passed_on)
{
	uint64_t new_packets = packets - last->packets;

	if (new_packets < FEWEST_PACKETS_TO_JUDGE)
		return;

	uint64_t percent = MIN(100, 100 * (passed_on - last->passed_on) / new_packets);
	bool is_wrong = percent > MOST_PERCENT_PASSED_ON;
	if (is_wrong && !last->is_wrong)
		LOG(WARNING,
		    "ports.%s: %lu%% of %s arrive at the wrong lcore, although %s has taken the "
		    "settings that should steer them. They are passed on by ring, which costs CPU",
		    port_name(device->first_port), percent, what, device->driver_name);
	last->packets = packets;
	last->passed_on = passed_on;
	last->is_wrong = is_wrong;
}

/* The first queue that has refused frames and taken none since the last look, or NO_QUEUE. */
static int find_full_queue(struct device *device)
{
	struct queue_watch *watch = &device->watch;
	int full = NO_QUEUE;

	for (int queue = (int)device->queue_count - 1; queue >= 0; queue--) {
		uint64_t taken = read_tally(&device->tallies[queue].taken);
		uint64_t refused = read_tally(&device->tallies[queue].refused);

		if (taken == watch->taken[queue] && refused != watch->refused[queue])
			full = queue;
		watch->taken[queue] = taken;
		watch->refused[queue] = refused;
	}
	return full;
}

/*
 * Reports a queue that does not send. Such a queue takes frames until its ring is full, which may
 * be long. Before that, it is noticed because the device has sent fewer frames by now than it had
 * taken at the previous check.
 */
static void judge_sending(struct device *device)
{
	struct queue_watch *watch = &device->watch;
	uint64_t taken = SUM_OVER_QUEUES(device, taken);
	int full = find_full_queue(device);
	struct rte_eth_stats stats;
	uint64_t sent = link_read_stats(device, &stats) ? stats.opackets + stats.oerrors : taken;

	/* What was lost while the link was down, or has been counted twice, is left out. */
	if (!watch->has_looked)
		watch->unsent_before = (int64_t)(taken - sent);

	int64_t unsent = (int64_t)(watch->all_taken - sent) - watch->unsent_before;
	bool fails = watch->has_looked && (full != NO_QUEUE || unsent > 0);
	if (fails && !watch->fails_to_send)
		LOG(ERROR, "ports.%s: %s of %s; if that lasts, try 'queues: 1'",
		    port_name(device->first_port),
		    full != NO_QUEUE
			    ? text_printf("nothing leaves queue %d", full).chars
			    : text_printf("%ld frames have not left the queues", unsent).chars,
		    device->driver_name);
	watch->fails_to_send = fails;
	watch->all_taken = taken;
}

void queue_watch_look(struct device *device, millis_t now)
{
	struct queue_watch *watch = &device->watch;

	if (watch->has_looked && now < watch->next_look)
		return;
	watch->next_look = now + LOOK_INTERVAL;
	if (device->steers_hnbs)
		judge_steering(device, &watch->sctp, "the HNBs' SCTP packets",
			       SUM_OVER_QUEUES(device, hnb_sctp),
			       SUM_OVER_QUEUES(device, hnb_sctp_passed_on));
	if (device->steers_udp_to_one_lcore)
		judge_steering(device, &watch->udp, "the user plane's packets",
			       SUM_OVER_QUEUES(device, received) -
				       SUM_OVER_QUEUES(device, hnb_sctp),
			       SUM_OVER_QUEUES(device, udp_passed_on));
	judge_sending(device);
	watch->has_looked = true;
}
