#include "iuh/rtp_slots.h"

#include <stdlib.h>

void rtp_slots_init(struct rtp_slots *slots, const struct bearer_space *space, unsigned worker)
{
	uint32_t run_size = 1U << space->run_bits, count = 0;

	*slots = (struct rtp_slots){.space = *space};
	slots->runs =
		must_calloc(bearer_space_size(space, DOMAIN_CS) / run_size / space->workers + 1,
			    sizeof(*slots->runs));
	for (unsigned address = 0; address < space->addresses; address++) {
		const struct port_slots all = slots_at(space, address);
		uint32_t end = all.first + all.count;

		for (uint32_t first = all.first; first < end; first += run_size)
			if (worker_of_slot(space, DOMAIN_CS, first) == worker)
				slots->runs[count++] =
					slot_queue(first, MIN(first + run_size, end), 1);
		slots->first_run[address + 1] = count;
	}
}

void rtp_slots_destroy(struct rtp_slots *slots)
{
	for (uint32_t i = 0; i < slots->first_run[slots->space.addresses]; i++)
		fifo_clear(&slots->runs[i].freed);
	free(slots->runs);
}

static bool take_at(struct rtp_slots *slots, unsigned address, uint32_t home, millis_t now,
		    uint32_t *slot)
{
	uint32_t first = slots->first_run[address], count = slots->first_run[address + 1] - first;

	for (uint32_t i = 0; i < count; i++)
		if (slot_take(&slots->runs[first + (home + i) % count], now, slot))
			return true;
	return false;
}

bool rtp_slot_take(struct rtp_slots *slots, uint32_t hnb_number, millis_t now, uint32_t *slot)
{
	unsigned addresses = slots->space.addresses;

	for (unsigned i = 0; i < addresses; i++)
		if (take_at(slots, (hnb_number + i) % addresses, hnb_number / addresses, now, slot))
			return true;
	return false;
}

void rtp_slot_return(struct rtp_slots *slots, uint32_t slot, millis_t usable_at)
{
	slot_return(&slots->runs[(slot >> slots->space.run_bits) / slots->space.workers], slot,
		    usable_at);
}
