/* The GTP-U header and messages (TS 29.281 5 and 7). */
#pragma once

enum {
	GTPU_VERSION_1 = 0x30, /* with the protocol type GTP */
	GTPU_VERSION_MASK = 0xf0,
	GTPU_HAS_SEQUENCE = 0x02,
	GTPU_HAS_OPTIONS = 0x07, /* any of the three flags brings all the optional fields */
	GTPU_HAS_EXTENSION = 0x04,
	GTPU_TEID_OFFSET = 4,
	GTPU_OPTIONS_SIZE = 4,
};

enum gtpu_type {
	GTPU_ECHO_REQUEST = 1,
	GTPU_ECHO_RESPONSE = 2,
	GTPU_ERROR_INDICATION = 26,
	GTPU_END_MARKER = 254,
	GTPU_G_PDU = 255,
};
