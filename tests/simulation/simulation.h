/*
 * The gateway's logic among model HNBs and a model core, on one thread and a virtual clock. Every
 * event, delay and failure is a choice, so the same choices give the same run. A run that breaks a
 * rule says which, and aborts.
 */
#pragma once

#include "base/bytes.h"

struct record_set;

struct simulation {
	uint64_t seed;
	/* If there is one, its octets are the choices, and the events end with it. */
	struct bytes script;
	bool verbose;
	/* If there is one, it is shown every message to and from the gateway. */
	void (*tap)(uint32_t ppid, struct bytes message);
	/* If there is one, it is shown each set of records from which the gateway resumes. */
	void (*tap_records)(const struct record_set *saved);
	/* If there is one, the gateway begins with these records, whatever they say. */
	const struct record_set *saved;
};

/* Returns a digest of all that the gateway has sent. */
uint64_t simulate(const struct simulation *simulation);
