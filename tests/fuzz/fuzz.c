#include "fuzz.h"

#include "base/log.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xxhash.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

void fuzz_fail(const char *what)
{
	fprintf(stderr, "%s\n", what);
	abort();
}

void fuzz_seed(struct bytes input)
{
	const char *folder = getenv("FUZZ_SEEDS");
	char path[PATH_MAX];

	if (!folder)
		return;
	snprintf(path, sizeof(path), "%s/seed-%016lx", folder, XXH3_64bits(input.data, input.len));

	FILE *file = fopen(path, "we");
	REQUIRE(file && fwrite(input.data, 1, input.len, file) == input.len && fclose(file) == 0);
}

void fuzz_make_folder(char *path, size_t size)
{
	const char *parent = getenv("TMPDIR");

	snprintf(path, size, "%s/hnbgw-fuzz-XXXXXX", parent && *parent ? parent : P_tmpdir);
	if (!mkdtemp(path))
		fuzz_fail("cannot make a folder: is TMPDIR writable, and short?");
}

const char *fuzz_file(struct bytes content)
{
	static struct text path;
	static int file = -1;

	if (file < 0) {
		file = memfd_create("input", MFD_CLOEXEC);
		path = text_printf("/proc/self/fd/%d", file);
	}
	REQUIRE(ftruncate(file, 0) == 0);
	REQUIRE(pwrite(file, content.data, content.len, 0) == (ssize_t)content.len);
	return path.chars;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	log_set_level(LOG_LEVEL_ERROR);
	fuzz_set_up();
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_one((struct bytes){data, size});
	return 0;
}
