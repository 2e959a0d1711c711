/* What can be read without an lcore's help: its counters, its load, and whether it still runs. */
#include "runtime/internal.h"

#include <rte_cycles.h>
#include <unistd.h>

enum {
	STUCK_SECONDS = 2,
	POLL_INTERVAL_US = 200,
};

static uint64_t load(const _Atomic uint64_t *value)
{
	return atomic_load_explicit(value, memory_order_relaxed);
}

unsigned inspect_lcore_count(const struct gateway *gateway)
{
	return gateway->lcore_count;
}

struct lcore_status inspect_lcore(const struct gateway *gateway, unsigned lcore)
{
	const struct lcore *source = gateway->lcores[lcore];
	double hertz = (double)rte_get_tsc_hz();
	struct lcore_status status = {
		.role = source->role->name,
		.cpu = source->cpu,
		.busy_seconds = (double)load(&source->busy_cycles) / hertz,
		.seconds = (double)(rte_rdtsc() - gateway->start_cycles) / hertz,
		.rounds = load(&source->rounds),
	};

	for (unsigned i = 0; i < ROUND_BUCKETS; i++)
		status.busy_rounds[i] = load(&source->busy_rounds[i]);
	return status;
}

uint64_t inspect_counter(const struct gateway *gateway, unsigned lcore, enum counter counter)
{
	return counter_read(&gateway->lcores[lcore]->counters, counter);
}

uint64_t inspect_total(const struct gateway *gateway, enum counter counter)
{
	uint64_t sum = 0;

	for (unsigned i = 0; i < gateway->lcore_count; i++)
		sum += inspect_counter(gateway, i, counter);
	return sum;
}

struct port_status inspect_port(const struct gateway *gateway, enum port_id port)
{
	return net_port_status(gateway->net, port);
}

bool inspect_is_draining(const struct gateway *gateway)
{
	return atomic_load(&gateway->draining);
}

bool inspect_is_alive(const struct gateway *gateway, unsigned lcore)
{
	const _Atomic uint64_t *rounds = &gateway->lcores[lcore]->rounds;
	uint64_t before = load(rounds);
	uint64_t deadline = rte_rdtsc() + STUCK_SECONDS * rte_get_tsc_hz();

	while (load(rounds) == before) {
		if (rte_rdtsc() > deadline)
			return false;
		usleep(POLL_INTERVAL_US);
	}
	return true;
}

bool inspect_all_alive(const struct gateway *gateway, struct failure *failure)
{
	for (unsigned i = 0; i < gateway->lcore_count; i++)
		if (!inspect_is_alive(gateway, i))
			return fail(failure, "lcore %u (%s) is stuck", i,
				    gateway->lcores[i]->role->name);
	return true;
}
