/* The simulator's command line. */
#pragma once

#include "sim/sim.h"

struct command_line {
	struct sim_options options; /* The caller loads options.gateway from config_path. */
	const char *config_path;
	uint32_t cpu;
	bool json, quiet;
};

/* Exits after --help, --version, or a message about what is wrong. */
void command_line_parse(int argc, char **argv, struct command_line *command);
