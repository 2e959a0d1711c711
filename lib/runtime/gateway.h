/*
 * The gateway as a whole: how it is started and stopped. It consists of lcores, which are DPDK's
 * polling threads, and the rings between them. Its structs are private to lib/runtime.
 *
 * Management threads, which are all threads but the lcores, reach a running gateway through two
 * more headers: inspect.h reads its state, and operate.h changes it.
 *
 * The main thread calls gateway_start_dpdk(), gateway_create(), gateway_launch() and
 * role_begin(), and then gateway_do_housekeeping() until it is time to stop. It ends with
 * gateway_wind_down(), gateway_stop() and gateway_destroy().
 */
#pragma once

#include "config/config.h"

struct gateway;

/* Prints what this machine lacks for a configuration, without touching a device. */
void gateway_advise(const struct config *config, FILE *out);

/* Fails on what would stop the start, once the gateway that is running now has let go of it. */
bool gateway_check_machine(const struct config *config, struct failure *failure);

/* Starts DPDK with the memory, CPUs and devices that a configuration needs. */
bool gateway_start_dpdk(const struct config *config, struct failure *failure);

/* Loads the access lists and opens the ports. The configuration must outlive the gateway. */
struct gateway *gateway_create(const struct config *config, struct failure *failure);

/* Runs each lcore on its own thread, until gateway_stop() has returned. */
void gateway_launch(struct gateway *gateway);

/*
 * The settings that are in force. Any thread may ask. A reload replaces them, but the old ones
 * remain valid until the gateway is destroyed.
 */
const struct config *gateway_config(const struct gateway *gateway);

/*
 * Writes out the lcores' log lines, follows the state of the Ethernet links, and ends access rights
 * that have expired. The main thread calls it every few tens of milliseconds.
 */
void gateway_do_housekeeping(struct gateway *gateway);

/*
 * De-registers all HNBs and then takes the M3UA links down. It gives up on each of these steps when
 * the peers have stopped answering.
 */
void gateway_wind_down(struct gateway *gateway);

/* Ends the lcores' loops without telling any peer. No other thread may use the gateway any more. */
void gateway_stop(struct gateway *gateway);

/*
 * Takes the place of gateway_wind_down(), gateway_stop() and gateway_destroy() before a restart. It
 * finishes what is under way, completes the records, and stops without telling the HNBs anything.
 */
void gateway_leave_for_restart(struct gateway *gateway);

/* Aborts every association that is left, removes the records, and closes the ports. */
void gateway_destroy(struct gateway *gateway);
