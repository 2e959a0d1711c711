/*
 * Assertions about the gateway's own invariants. They are checked in a build without optimisation,
 * in a sanitized one, and with -DHNBGW_ASSERTIONS. No input may be able to make one fail.
 */
#pragma once

#include <stdio.h>
#include <stdlib.h>

#if defined(HNBGW_ASSERTIONS) || defined(__SANITIZE_ADDRESS__) || !defined(__OPTIMIZE__)
#define ASSERTIONS_ARE_CHECKED 1
#elif defined(__has_feature)
#define ASSERTIONS_ARE_CHECKED __has_feature(address_sanitizer)
#else
#define ASSERTIONS_ARE_CHECKED 0
#endif

#define DEBUG_ASSERT(condition)                 \
	(!ASSERTIONS_ARE_CHECKED || (condition) \
		 ? (void)0                      \
		 : assertion_failed(__FILE__, __LINE__, #condition))

static inline void assertion_failed(const char *file, int line, const char *what)
{
	fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, what);
	abort();
}
