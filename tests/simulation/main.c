/* Runs the simulation for a range of seeds, and prints a digest and the gateway's counters. */
#include "simulation.h"

#include "base/counters.h"
#include "base/log.h"
#include "base/parse.h"

int main(int argc, char **argv)
{
	static struct counters counters;
	uint32_t first, count;
	uint64_t digest = 0;

	if (argc != 3 || !parse_number(argv[1], UINT32_MAX, &first) ||
	    !parse_number(argv[2], UINT32_MAX, &count)) {
		fprintf(stderr, "Usage: simulate FIRST_SEED COUNT\n\n"
				"A single seed is told message by message.\n");
		return 2;
	}
	log_set_level(count == 1 ? LOG_LEVEL_DEBUG : LOG_LEVEL_ERROR);
	counters_here = &counters;
	for (uint64_t seed = first; seed < (uint64_t)first + count; seed++)
		digest += simulate(&(struct simulation){.seed = seed, .verbose = count == 1});
	printf("digest %lu\n", digest);
	for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
		printf("%s %lu\n", counter_descriptions[counter].name,
		       counter_read(&counters, counter));
	return 0;
}
