/*
 * The lists of RABs in RAB ASSIGNMENT (TS 25.413 8.2) and other procedures. A RAB's transport
 * address is found by reading the fields before it. Only the address and the association are
 * replaced, so every other bit of the message stays as it was.
 */
#pragma once

#include "codec/ranap.h"
#include "codec/transport_address.h"

enum {
	RANAP_IE_RAB_FORWARDING_LIST = 28,
	RANAP_IE_RAB_VOLUME_LIST = 31,
	RANAP_IE_RAB_FAILED_LIST = 35,
	RANAP_IE_RAB_RELEASE_FAILED_LIST = 39,
	RANAP_IE_RAB_RELEASE_LIST = 41,
	RANAP_IE_RAB_RELEASED_LIST = 43,
	RANAP_IE_RAB_RELOCATION_LIST = 49,
	RANAP_IE_RAB_RELOCATED_LIST = 50,
	RANAP_IE_RAB_RESPONSE_ITEM = 51,
	RANAP_IE_RAB_RESPONSE_LIST = 52,
	RANAP_IE_RAB_REQUEST_ITEM = 53,
	RANAP_IE_RAB_REQUEST_LIST = 54,
};

enum {
	RANAP_MAX_RABS = 256
};

/* One end of a bearer. */
struct bearer_end {
	struct ip_address address;
	uint32_t id; /* a UDP port or a TEID */
};

struct rab_parameters {
	uint32_t max_bitrates[2]; /* downlink, then uplink; 0 if there are no parameters */
	uint8_t traffic_class;
	uint8_t priority; /* the level of allocation and retention, or 0 */
};

void ranap_read_rab_parameters(struct aper *in, struct rab_parameters *kept);

struct rab {
	uint8_t id;
	bool malformed;	 /* Nothing but the id could be read. */
	bool superseded; /* It has failed because of a later request. */
	bool has_address, has_association;
	bool is_tunnel; /* The association is a TEID, and not a Binding ID. */
	enum address_form address_form;
	struct bearer_end end; /* Its address has no family unless it is an IP address. */
	/* A second end, from the form that has both families or from an item's second pair. */
	struct bearer_end other_end;
	enum address_form other_form;
	struct rab_parameters parameters;
	uint64_t unsent_octets; /* The downlink data volume that the HNB could not deliver. */
};

enum rab_action {
	RAB_KEEP,
	RAB_CHANGE, /* Write the ends and the form that the editor has set. */
	RAB_REMOVE,
};

typedef enum rab_action rab_editor(void *context, struct rab *rab);

/*
 * Calls the editor for each RAB of any of the lists above, and writes the edited list to `out`
 * unless that is NULL. Returns how many RABs remain, -1 if the list is malformed, and 0 if the IE
 * is not such a list.
 */
int ranap_edit_rabs(struct writer *out, const struct ie *list, rab_editor *edit, void *context);

struct rab_ids {
	unsigned count;
	uint8_t ids[RANAP_MAX_RABS];
};

/* A RAB ASSIGNMENT RESPONSE with only a failed list; causes[i] is for ids->ids[i]. */
struct bytes ranap_encode_rab_failure(struct writer *out, const struct rab_ids *ids,
				      const uint8_t *causes);

/* Fills in has_address, address_form and the addresses of the ends. HNBAP has this IE too. */
void ranap_read_transport_address(struct aper *in, struct rab *rab);
void ranap_put_transport_address(struct writer *out, const struct rab *rab);
void ranap_put_transport_association(struct writer *out, bool is_tunnel, uint32_t id);
