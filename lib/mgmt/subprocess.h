/* Runs another program to its end, from a management thread. Private to lib/mgmt. */
#pragma once

#include "base/util.h"

struct subprocess_output {
	char tail[1024]; /* the end of what it wrote to stdout and stderr */
};

/*
 * `words` begins with the program's path and ends with NULL. Unless the program exits with 0 in
 * time, the failure says what happened, in the program's own last line if there is one.
 */
bool subprocess_run(char *const *words, unsigned seconds, struct subprocess_output *output,
		    struct failure *failure);
