/* DPDK's --lcores, for CPUs that the machine which runs the tests does not have. */
#include "unit.h"

#include "net/eal_arguments.h"

TEST(lcores_may_run_on_cpus_of_any_number)
{
	static struct eal_arguments arguments;
	const uint32_t cpus[] = {200, CPU_ANY, 1023};
	cpu_set_t allowed;

	CPU_ZERO(&allowed);
	for (unsigned cpu = 128; cpu < 192; cpu++)
		CPU_SET(cpu, &allowed);
	CPU_SET(1023, &allowed);
	eal_add_lcores(&arguments, cpus, ARRAY_SIZE(cpus), &allowed);
	assert_string_equal(arguments.words[0], "--lcores=1@200,3@1023,(0,2)@(128-191,1023-1023)");
}

RUN_TESTS(T(lcores_may_run_on_cpus_of_any_number))
