#include "unit.h"

#include "iuh/rtp_slots.h"
#include "net/ipv4.h"
#include "net/vector_sum.h"

#include <stdlib.h>

static uint16_t fold_by_carries(uint64_t sum)
{
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum;
}

TEST(folding_by_multiplication_carries_as_rfc_1071_does)
{
	uint64_t random = 1;

	for (uint64_t small = 0; small < 1 << 18; small++) {
		const uint64_t sums[] = {small, (1ULL << 48) - 1 - small, CHECKSUM_BIAS - small,
					 random_next(&random) >> 16};

		for (size_t i = 0; i < ARRAY_SIZE(sums); i++)
			assert_int_equal(checksum_fold(sums[i]), fold_by_carries(sums[i]));
	}
	assert_int_equal(udp_checksum_of(0xffff), 0xffff);
	assert_int_equal(udp_checksum_of(0x1fffd), 1);
}

TEST(vectors_sum_and_copy_every_length_and_nothing_behind_it)
{
	uint8_t from[5 * BLOCK_SIZE + 1], to[sizeof(from)];
	uint64_t random = 1;

	for (size_t i = 0; i < sizeof(from); i++)
		from[i] = random_next(&random);
	for (size_t len = 1; len + BLOCK_SIZE < sizeof(from); len++) {
		uint16_t expected = rte_raw_cksum(memcpy(to, from + 1, len), len);

		memset(to, 0, sizeof(to));
		assert_int_equal(checksum_fold(vector_sum(from + 1, len)), expected);
		assert_int_equal(checksum_fold(vector_copy_and_sum(to, from + 1, len)), expected);
		assert_memory_equal(to, from + 1, len);
	}
}

static struct bearer_space space_of(uint32_t last_port, unsigned addresses, unsigned workers)
{
	static struct config config;

	config.user_plane.rtp_ports = (struct range){4096, last_port};
	config.ports[PORT_ACCESS].address_count = addresses;
	config.ports[PORT_CORE].address_count = addresses;
	config.lcores.workers_count = workers;
	config.limits.tunnels = 1;
	return bearer_space_of(&config);
}

/* Returns how many the worker has. */
static unsigned take_all(const struct bearer_space *space, unsigned worker, bool *taken)
{
	struct rtp_slots slots;
	uint32_t slot, last = 0, count = 0;

	rtp_slots_init(&slots, space, worker);
	for (; rtp_slot_take(&slots, count, 0, &slot); count++, last = slot) {
		assert_false(taken[slot]);
		taken[slot] = true;
		assert_int_equal(worker_of_slot(space, DOMAIN_CS, slot), worker);
		assert_int_equal(slot, rtp_slot(space, address_index_of(space, DOMAIN_CS, slot),
						rtp_port_of(space, slot)));
	}
	rtp_slot_return(&slots, last, 10);
	assert_false(rtp_slot_take(&slots, 0, 9, &slot));
	assert_true(rtp_slot_take(&slots, 0, 10, &slot));
	assert_int_equal(slot, last);
	rtp_slots_destroy(&slots);
	return count;
}

TEST(workers_share_every_port_about_equally)
{
	const struct bearer_space spaces[] = {space_of(65535, 1, 1), space_of(65533, 3, 7),
					      space_of(5000, 2, 3), space_of(4101, 2, 3)};

	for (const struct bearer_space *space = spaces; space < spaces + ARRAY_SIZE(spaces);
	     space++) {
		bool *taken = must_calloc(bearer_space_size(space, DOMAIN_CS), sizeof(*taken));
		unsigned all = space->blocks * space->addresses, share = all / space->workers,
			 total = 0;

		for (unsigned worker = 0; worker < space->workers; worker++) {
			unsigned count = take_all(space, worker, taken);

			assert_in_range(count, share - share / 16, share + share / 16);
			total += count;
		}
		assert_int_equal(total, all);
		free(taken);
	}
}

TEST(calls_of_an_hnb_share_a_run_whenever_they_begin)
{
	const struct bearer_space space = space_of(65535, 2, 4);
	struct rtp_slots slots;
	uint32_t first[1000], slot;

	rtp_slots_init(&slots, &space, 1);
	for (uint32_t hnb = 0; hnb < ARRAY_SIZE(first); hnb++)
		assert_true(rtp_slot_take(&slots, hnb, 0, &first[hnb]));
	for (uint32_t hnb = 0; hnb < ARRAY_SIZE(first); hnb++) {
		assert_true(rtp_slot_take(&slots, hnb, 0, &slot));
		assert_int_equal(slot / 64, first[hnb] / 64);
	}
	rtp_slots_destroy(&slots);
}

RUN_TESTS(T(folding_by_multiplication_carries_as_rfc_1071_does),
	  T(vectors_sum_and_copy_every_length_and_nothing_behind_it),
	  T(workers_share_every_port_about_equally),
	  T(calls_of_an_hnb_share_a_run_whenever_they_begin))
