/*
 * `hnbgwctl restart`: the process replaces its program by the one that is now installed, and keeps
 * its process id. The records in state.folder carry the HNBs and calls across. The operator's
 * connection is passed on too, so that the new program can say how the restart has ended.
 *
 * The command only checks the program and asks for the restart. The main thread carries it out.
 */
#pragma once

#include "runtime/role.h"

/*
 * What `hnbgwd --check-restart` prints last. By it, the running program knows that its successor
 * would go on from the same folder, with the same settings and format.
 */
void restart_print_agreement(const struct config *config);

/* Notes how this process was started. Call it before any other thread exists. */
void restart_init(char **argv);

/* The role that the earlier program had, or NULL unless a restart has started this one. */
const enum gateway_role *restart_earlier_role(void);

/*
 * Tells the operator who is waiting, if any, that traffic flows again or why the start failed. The
 * first waits up to 2 seconds for a link to the core, and does the main thread's work meanwhile.
 */
void restart_report_success(struct gateway *gateway);
void restart_report_failure(const struct failure *failure);

bool restart_is_requested(void);

/* Returns only if the program cannot be run. */
void restart_execute(enum gateway_role role, struct failure *failure);
