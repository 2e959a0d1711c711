/* The part of the simulation that ends the gateway, and starts the next from its records. */
#pragma once

#include "world.h"

#include "state/record_set.h"

#define EPOCH 1700000000000ULL

/* records.c. Until records_begin(), the functions that a step calls do nothing. */
void set_give_back(struct record_set *set);

/* A set for the fuzzer to fill. Reopening checks it, and leaves it empty if it is damaged. */
struct record_set *spare_set_create(enum state_origin origin);
void spare_set_reopen(void);

/* Removes the files of all sets. */
void sets_remove(void);

void records_begin(const struct record_set *saved);
/* Returns the live set, or for STATE_COPIED the standby's. */
struct record_set *records_end(enum state_origin origin);

void records_commit(void);
void records_note_uplink_taken(unsigned worker);
void records_note_downlink_taken(unsigned worker);
bool records_show_uplink_safe(void);

void records_copy_all(void);
void records_copy_some(void);

/* Writing every object's record again must change none. */
void records_check_completeness(void);

/* restarts.c */
void gateway_start_from(const struct record_set *saved);
void gateway_restart(enum state_origin origin);

/* Ends the resumed associations that have no HNB at their other end. */
void ghosts_end(void);
