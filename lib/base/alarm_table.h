/*
 * Every kind of alarm: ALARM(name, severity, meaning). The names are part of the interface, and
 * docs/alarms.md says what to do about each. Included once for each use, so it has no guard.
 */
/* clang-format off */

/* The process */
ALARM(lcore_stuck, CRITICAL, "An lcore has not finished a round for two seconds")
ALARM(overload, MAJOR, "A worker refuses new HNBs, UEs or connections because it is overloaded")
ALARM(pool_nearly_full, MINOR, "A pool of objects is more than nine tenths full")
ALARM(changes_not_saved, MAJOR, "The last change to the access lists could not be saved")
ALARM(audit_not_written, MINOR, "The last action could not be written to the audit log")

/* Ports */
ALARM(port_down, CRITICAL, "A network port has no link")
ALARM(port_impaired, MINOR, "A port has lost a member of its bond, or its device misbehaves")

/* The core */
ALARM(domain_down, CRITICAL, "No MSC, or no SGSN, can be used")
ALARM(node_down, MAJOR, "An MSC or SGSN cannot be used")
ALARM(node_overloaded, MINOR, "An MSC or SGSN has reported overload, and is given fewer connections")
ALARM(link_down, MAJOR, "An M3UA link is neither active nor standing by")

/* Records and the standby */
ALARM(records_incomplete, MAJOR, "Records could not be written, so HNBs and calls would not outlive the process")
ALARM(redis_unusable, MAJOR, "The Redis server is absent, too slow, or refuses the gateway")
ALARM(copy_behind, MINOR, "The standby's copy is five seconds old or more")
ALARM(copy_unusable, MAJOR, "A standby cannot use or store what the active gateway has copied")

/* RADIUS */
ALARM(aaa_silent, MAJOR, "An AAA server does not answer")
ALARM(aaa_not_saved, MINOR, "The file of AAA entries cannot be written, so a restart would find it out of date")
ALARM(tunnels_not_saved, MINOR, "The file of tunnels cannot be written, so a restart would find it out of date")

/* What an operator has done */
ALARM(reload_failed, MINOR, "The last reload failed, so the files differ from what is in force")
ALARM(restart_needed, WARNING, "The last reload found changes that need a restart")
ALARM(link_still_needed, WARNING, "A link that was removed, changed or drained goes on carrying traffic")
ALARM(gateway_draining, WARNING, "The gateway is being drained")
ALARM(node_draining, WARNING, "An MSC or SGSN is being drained")
ALARM(link_draining, WARNING, "An M3UA link is drained")

/* clang-format on */
