/* Where a run's choices come from, and how it reports. */
#include "records.h"

#include <stdarg.h>
#include <stdlib.h>

struct world world;

/* The linker sends the gateway's random_seed() this way. */
uint64_t __wrap_random_seed(void) /* NOLINT(bugprone-reserved-identifier) */
{
	return random_next(&world.random);
}

unsigned choose(unsigned bound)
{
	struct bytes *script = &world.simulation.script;
	unsigned value = 0;

	if (!script->len)
		return random_below(&world.random, bound);
	for (unsigned reach = 1; reach < bound && script->len; reach <<= 8) {
		value = value << 8 | script->data[0];
		*script = bytes_from(*script, 1);
	}
	return value % bound;
}

bool choices_left(void)
{
	return world.simulation.script.len || !world.simulation.script.data;
}

bool mishap(unsigned rarity)
{
	return !world.calm && choose(rarity) == rarity - 1;
}

static void print(const char *format, va_list arguments)
{
	fprintf(stderr, "seed %lu at %lu ms: ", world.simulation.seed, world.now);
	vfprintf(stderr, format, arguments);
	fputc('\n', stderr);
}

void broken(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print(format, arguments);
	va_end(arguments);
	sets_remove();
	abort();
}

void narrate(const char *format, ...)
{
	va_list arguments;

	if (!world.simulation.verbose)
		return;
	va_start(arguments, format);
	print(format, arguments);
	va_end(arguments);
}
