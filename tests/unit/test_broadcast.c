/* The broadcast thread's buffers hold all that it encodes, so no scenario overflows them. */
#include "unit.h"

#include "base/counters.h"
#include "broadcast/centres.h"
#include "broadcast/coverage.h"

static uint64_t too_long(void)
{
	return counter_read(counters_here, COUNTER_messages_too_long);
}

TEST(answer_that_overflows_is_counted_and_not_queued)
{
	struct centres centres = {.peers[0].serial = 1};
	uint64_t before = too_long();
	WRITER(out, 4);

	centres_answer(&centres, 1, sabp_encode_error_indication(&out, SABP_UNSPECIFIED));
	assert_int_equal(too_long(), before + 1);
	assert_int_equal(fifo_size(&centres.peers[0].output), 0);
}

TEST(notices_that_overflow_are_counted)
{
	const uint64_t area = service_area_key(0x00f110, 1, 1);
	struct coverage coverage;
	uint64_t before = too_long();
	WRITER(out, 4);

	coverage_init(&coverage, 4);
	coverage_note_served(&coverage, area, &out);
	coverage_note_left(&coverage, &(struct area_left){area, .reports_loss = true}, 0);
	assert_int_equal(too_long(), before);
	assert_int_equal(coverage_next_failure(&coverage, 1000, &out).len, 0);
	assert_int_equal(coverage_note_served(&coverage, area, &out).len, 0);
	assert_int_equal(too_long(), before + 2);
	coverage_destroy(&coverage);
}

RUN_TESTS(T(answer_that_overflows_is_counted_and_not_queued), T(notices_that_overflow_are_counted))
