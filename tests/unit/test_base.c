#include "unit.h"

#include "base/fifo.h"
#include "base/fsm.h"
#include "base/hash.h"
#include "base/histogram.h"
#include "base/identity.h"
#include "base/pool.h"
#include "base/throttle.h"
#include "base/timer.h"

TEST(handle_goes_stale_when_its_slot_is_reused)
{
	struct pool pool;

	pool_init(&pool, sizeof(int), 1);
	int *first = pool_alloc(&pool);
	handle_t old = pool_handle(first);
	*first = 7;
	assert_null(pool_alloc(&pool));
	pool_free(&pool, first);
	assert_null(pool_find(&pool, old));

	int *second = pool_alloc(&pool);
	assert_int_equal(*second, 0);
	assert_null(pool_find(&pool, old));
	assert_ptr_equal(pool_find(&pool, pool_handle(second)), second);
	pool_destroy(&pool);
}

TEST(keys_in_one_bucket_are_told_apart)
{
	struct hash_link links[500] = {0};
	struct hash_table table;

	hash_init(&table, 2);
	for (uint64_t i = 0; i < ARRAY_SIZE(links); i++)
		hash_insert(&table, &links[i], i << 32);
	for (size_t i = 0; i < ARRAY_SIZE(links); i += 2)
		hash_remove(&links[i]);
	for (uint64_t i = 0; i < ARRAY_SIZE(links); i++)
		assert_ptr_equal(hash_find(&table, i << 32), i % 2 ? &links[i] : NULL);
	hash_destroy(&table);
}

TEST(timers_fire_on_time_across_turns_and_the_clocks_wrap)
{
	static struct timer_wheel wheel;
	const millis_t start = UINT32_MAX - 1000ULL;
	const millis_t delays[] = {1, 999, 1001, TIMER_SLOTS, TIMER_SLOTS + 1, 3 * TIMER_SLOTS + 1};
	struct timer timers[ARRAY_SIZE(delays)] = {0}, stopped = {0}, *due;
	size_t fired = 0;

	timer_wheel_init(&wheel, start);
	for (size_t i = 0; i < ARRAY_SIZE(delays); i++)
		timer_start(&wheel, &timers[i], start + delays[i]);
	timer_start(&wheel, &stopped, start + 999);
	timer_stop(&stopped);
	for (millis_t now = start; now < start + 4ULL * TIMER_SLOTS; now++) {
		while ((due = timer_next_due(&wheel, now))) {
			assert_ptr_equal(due, &timers[fired]);
			assert_int_equal(now - start, delays[fired++]);
		}
	}
	assert_int_equal(fired, ARRAY_SIZE(delays));
}

TEST(records_survive_being_moved_in_arbitrary_pieces)
{
	struct fifo from = {0}, to = {0};
	uint8_t pattern[300];
	uint64_t random = 1;
	size_t received = 0;
	struct bytes record;

	for (size_t i = 0; i < sizeof(pattern); i++)
		pattern[i] = i;
	for (size_t len = 0; len < sizeof(pattern); len++)
		fifo_push(&from, (struct bytes){pattern, len / 2},
			  (struct bytes){pattern + len / 2, len - len / 2});
	while (fifo_words(&from)) {
		uint32_t count = 1 + random_below(&random, MIN(fifo_words(&from), 50));

		memcpy(fifo_reserve(&to, count), from.words + from.head, count * sizeof(uint64_t));
		from.head += count;
		to.tail += count;
		while (fifo_pop(&to, &record))
			assert_true(bytes_equal(record, (struct bytes){pattern, received++}));
	}
	assert_int_equal(received, sizeof(pattern));
	fifo_clear(&from);
	fifo_clear(&to);
}

TEST(imsi_keeps_its_leading_zeros_and_length)
{
	WRITER(out, 8);

	assert_int_not_equal(imsi_parse("001011"), imsi_parse("0001011"));
	assert_string_equal(imsi_text(imsi_parse("001010000000001")).chars, "001010000000001");
	imsi_put_tbcd(&out, imsi_parse("2624212"));
	assert_bytes_equal(written(&out), OCTETS(0x62, 0x42, 0x12, 0xf2));
	assert_int_equal(imsi_from_tbcd(written(&out)), imsi_parse("2624212"));
	assert_int_equal(imsi_from_tbcd(OCTETS(0x62, 0xf2, 0x12, 0x22)), 0);
	assert_int_equal(imsi_parse("0010100000000011"), 0);
}

TEST(quantiles_are_within_a_sixteenth)
{
	static struct histogram histogram;

	for (uint32_t value = 1; value <= 100000; value++)
		histogram_add(&histogram, value);
	assert_in_range(histogram_quantile(&histogram, 0.0001), 10, 10);
	assert_in_range(histogram_quantile(&histogram, 0.5), 50000, 50000 + 50000 / 16);
	assert_int_equal(histogram_quantile(&histogram, 1), 100000);
}

TEST(throttle_ignores_repeats_and_eases_stepwise)
{
	struct throttle throttle = {0};
	unsigned admitted = 0;

	throttle_raise(&throttle, 4, 1000, 100, 500);
	throttle_raise(&throttle, 4, 1099, 100, 500);
	for (int i = 0; i < 160; i++)
		admitted += throttle_admit(&throttle, 1100, 500);
	assert_int_equal(admitted, 120);
	assert_int_equal(throttle_steps(&throttle, 2000, 500), 2);
	throttle_raise(&throttle, 16, 2000, 100, 500);
	assert_int_equal(throttle_steps(&throttle, 2000, 500), THROTTLE_STEPS);
}

TEST(state_machine_takes_its_timers_from_the_settings_or_the_table)
{
	const struct settings {
		uint32_t other, patience;
	} settings = {1, 250};
	const struct fsm_state states[] = {
		{.next = FSM_TO(1)},
		{"waiting", .next = FSM_TO(2), .timer = FSM_SETTING(struct settings, patience)},
		{"closing", .timer.fixed = 5000, .shown_as = "gone"},
	};
	const struct fsm fsm = {"Test", states, ARRAY_SIZE(states)};

	assert_int_equal(fsm_timeout(&fsm, 0, &settings), 0);
	assert_int_equal(fsm_timeout(&fsm, 1, &settings), 250);
	assert_int_equal(fsm_timeout(&fsm, 2, &settings), 5000);
	assert_true(fsm_changes(&fsm, 1, 2));
	assert_false(fsm_changes(&fsm, 2, 2));
	assert_string_equal(fsm_shown_name(&fsm, 2), "gone");
}

TEST(debugged_lines_pass_the_level_and_a_spent_rate_limit)
{
	static struct log_queue queue;

	log_queue_here = &queue;
	while (log_admit(LOG_LEVEL_ERROR))
		continue;
	assert_false(log_admit_debug(false));
	assert_true(log_admit_debug(true));
	log_queue_here = NULL;
}

RUN_TESTS(T(state_machine_takes_its_timers_from_the_settings_or_the_table),
	  T(debugged_lines_pass_the_level_and_a_spent_rate_limit),
	  T(handle_goes_stale_when_its_slot_is_reused), T(keys_in_one_bucket_are_told_apart),
	  T(timers_fire_on_time_across_turns_and_the_clocks_wrap),
	  T(records_survive_being_moved_in_arbitrary_pieces),
	  T(imsi_keeps_its_leading_zeros_and_length), T(quantiles_are_within_a_sixteenth),
	  T(throttle_ignores_repeats_and_eases_stepwise))
