/*
 * Puts back the headers that a trace's record lacks, so that Wireshark can decode it: Ethernet and
 * IP around a packet, SCTP around a message, and M3UA around SCCP.
 */
#pragma once

#include "base/trace.h"
#include "config/config.h"

/*
 * Room for the largest frame: SCTP delivers no message of 32 kB or more, and the rest is for
 * headers.
 */
#define TRACE_FRAME_SIZE (33 * 1024)

/*
 * Writes a record as an Ethernet frame, and returns the port that it belongs to. For a record
 * without an SCTP header, `serial` becomes the TSN.
 */
enum port_id trace_frame_write(struct writer *out, const struct config *config,
			       struct trace_record record, struct bytes octets, uint32_t serial);
