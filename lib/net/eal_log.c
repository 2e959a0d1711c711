#include "net/eal_log.h"

#include "base/log.h"
#include "net/dpdk_versions.h"

#include <rte_log.h>
#include <stdio.h>
#include <string.h>

static atomic_bool has_errors;

/* While DPDK starts, its latest line is held back: a fatal one it also prints on stderr itself. */
static bool starting;
static struct failure held;

/* The bonding driver logs these as errors for kernel links, and then does without. */
static bool is_harmless(const char *text, size_t len)
{
	static const char *const phrases[] = {"must be stopped to allow reset",
					      "to enable allmulti"};

	for (size_t i = 0; i < ARRAY_SIZE(phrases); i++)
		if (memmem(text, len, phrases[i], strlen(phrases[i])))
			return true;
	return false;
}

static void log_line(const char *text, size_t len)
{
	if (is_harmless(text, len))
		LOG(DEBUG, "DPDK: %.*s", (int)len, text);
	else
		LOG(ERROR, "DPDK: %.*s", (int)len, text);
}

static void release_held_line(void)
{
	if (held.message[0])
		log_line(held.message, strlen(held.message));
	held.message[0] = '\0';
}

static ssize_t write_lines(void *cookie, const char *text, size_t size)
{
	for (const char *end = text + size, *stop; text < end; text = stop + 1) {
		stop = memchr(text, '\n', end - text);
		stop = stop ? stop : end;
		if (stop == text)
			continue;
		has_errors = true;
		release_held_line();
		if (starting)
			fail(&held, "%.*s", (int)(stop - text), text);
		else
			log_line(text, stop - text);
	}
	return (ssize_t)size;
}

/* Left to itself, DPDK writes to both stderr and syslog, which meet in systemd's journal. */
void eal_log_begin(void)
{
	starting = DPDK_PRINTS_FATAL_ERROR;
	rte_openlog_stream(fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_lines}));
}

void eal_log_started(bool failed)
{
	FILE *stream = rte_log_get_stream();

	flockfile(stream);
	starting = false;
	if (failed)
		held.message[0] = '\0';
	release_held_line();
	funlockfile(stream);
}

bool eal_log_has_errors(void)
{
	return has_errors;
}
