/* What the libFuzzer targets share. Each defines fuzz_set_up() and fuzz_one(). */
#pragma once

#include "base/bytes.h"

/* Runs once, and calls fuzz_seed() with some inputs that are valid. */
void fuzz_set_up(void);
void fuzz_one(struct bytes input);

/* Adds an input to the folder that FUZZ_SEEDS names, if any. */
void fuzz_seed(struct bytes input);

/* The path of a file in memory with this content, until the next call. */
const char *fuzz_file(struct bytes content);

/* Makes a temporary folder, and gives its path. */
void fuzz_make_folder(char *path, size_t size);

_Noreturn void fuzz_fail(const char *what);

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail("not so: " #condition))
