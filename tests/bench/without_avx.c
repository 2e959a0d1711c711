/*
 * Makes a program run the code for CPUs without AVX2 on any CPU. The loader chooses among a
 * function's versions by the features that this function of libgcc finds, and here it finds none.
 */

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses this name */
int __wrap___cpu_indicator_init(void);

__attribute__((used)) int __wrap___cpu_indicator_init(void)
{
	return 0;
}
/* NOLINTEND(bugprone-reserved-identifier) */
