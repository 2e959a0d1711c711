#include "unit.h"

#include "net/crc32c.h"

#include <rte_byteorder.h>
#include <rte_hash_crc.h>

enum {
	CHECKSUM_AT = 8,
	COMMON_HEADER_SIZE = 12,
	JUMBO_SIZE = 9000,
};

TEST(every_length_has_the_checksum_that_dpdk_computes)
{
	static uint8_t packet[JUMBO_SIZE + 1], zeroed[JUMBO_SIZE];
	uint64_t random = 1;

	for (size_t i = 0; i < sizeof(packet); i++)
		packet[i] = random_next(&random);
	memcpy(zeroed, packet + 1, sizeof(zeroed));
	memset(zeroed + CHECKSUM_AT, 0, sizeof(uint32_t));
	for (size_t len = COMMON_HEADER_SIZE; len <= JUMBO_SIZE; len++)
		assert_int_equal(crc32c_of_sctp((struct bytes){packet + 1, len}),
				 rte_cpu_to_le_32(~rte_hash_crc(zeroed, len, UINT32_MAX)));
}

RUN_TESTS(T(every_length_has_the_checksum_that_dpdk_computes))
