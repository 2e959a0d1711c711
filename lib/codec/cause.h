/* The Cause IE of HNBAP, RUA and RNA. They differ only in their radio network values. */
#pragma once

#include "codec/aper.h"

enum cause_group {
	CAUSE_GROUP_RADIO,
	CAUSE_GROUP_TRANSPORT,
	CAUSE_GROUP_PROTOCOL,
	CAUSE_GROUP_MISC,
};

/* The high octet is the group, and the low octet is the value within the group. */
enum cause {
	HNBAP_OVERLOAD = CAUSE_GROUP_RADIO << 8,
	HNBAP_UNAUTHORISED_LOCATION,
	HNBAP_UNAUTHORISED_HNB,
	HNBAP_HNB_PARAMETER_MISMATCH,
	HNBAP_INVALID_UE_IDENTITY,
	HNBAP_UE_NOT_ALLOWED,
	HNBAP_UE_UNAUTHORISED,
	HNBAP_CONNECTION_WITH_UE_LOST,
	HNBAP_UE_RRC_RELEASE,
	HNBAP_HNB_NOT_REGISTERED,
	HNBAP_UNSPECIFIED,
	HNBAP_NORMAL,
	HNBAP_UE_RELOCATED,
	HNBAP_UE_REGISTERED_IN_ANOTHER_HNB,
	HNBAP_NO_NEIGHBOUR_INFORMATION,
	HNBAP_IURH_NOT_ALLOWED,

	RUA_NORMAL = CAUSE_GROUP_RADIO << 8,
	RUA_CONNECT_FAILED,
	RUA_NETWORK_RELEASE,
	RUA_UNSPECIFIED,

	CAUSE_TRANSPORT_UNAVAILABLE = CAUSE_GROUP_TRANSPORT << 8,

	CAUSE_TRANSFER_SYNTAX = CAUSE_GROUP_PROTOCOL << 8,
	CAUSE_ABSTRACT_SYNTAX_REJECT,
	CAUSE_ABSTRACT_SYNTAX_NOTIFY,
	CAUSE_WRONG_STATE,
	CAUSE_SEMANTIC_ERROR,
	CAUSE_PROTOCOL_UNSPECIFIED,
	CAUSE_FALSELY_CONSTRUCTED,

	CAUSE_PROCESSING_OVERLOAD = CAUSE_GROUP_MISC << 8,
	CAUSE_HARDWARE_FAILURE,
	CAUSE_OM_INTERVENTION,
	CAUSE_UNSPECIFIED,
};

/* How many radio network values stand before the extension marker. */
enum cause_radio_root {
	HNBAP_RADIO_CAUSES = HNBAP_NO_NEIGHBOUR_INFORMATION,
	RUA_RADIO_CAUSES = RUA_UNSPECIFIED + 1,
	RNA_RADIO_CAUSES = 5, /* The first three are those of RUA. */
};

/*
 * A value from a later version is read as CAUSE_UNSPECIFIED, so that an unknown cause never makes a
 * message fail.
 */
enum cause cause_read(struct aper *in, enum cause_radio_root radio_root);
void cause_put(struct writer *out, enum cause cause, enum cause_radio_root radio_root);
