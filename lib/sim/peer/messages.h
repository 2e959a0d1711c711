/*
 * The messages that only the gateway's peers send: HNBs, core nodes and broadcast centres. The
 * simulator, and through it the benchmarks, the simulation and the fuzzers all encode them here.
 * What the gateway sends too is in lib/codec. These functions keep no state and need no DPDK.
 */
#pragma once

#include "codec/hnbap.h"
#include "codec/m3ua.h"
#include "codec/nas.h"
#include "codec/ranap_rab.h"
#include "codec/sabp.h"
#include "codec/sccp.h"

/* HNBAP, from an HNB */

/*
 * Of the cell's optional IEs, it writes the CSG-ID with the access mode, and the Iurh address. Of
 * its location, it writes a GERAN macro cell and the coordinates.
 */
struct bytes peer_encode_hnb_register(struct writer *out, struct bytes identity,
				      const struct cell *cell);

/* The UE is of Release 8, and not CSG capable. */
struct bytes peer_encode_ue_register(struct writer *out, const struct ue_identity *identity,
				     enum registration_cause cause);
struct ue_identity peer_ue_identity_of_tmsi(uint32_t tmsi, struct area area);

/* One RAB moves from `source` to the end that `rab` names. */
struct bytes peer_encode_tnl_update(struct writer *out, uint32_t context_id,
				    struct bearer_end source, const struct rab *rab);
struct bytes peer_encode_relocation_complete(struct writer *out, uint32_t context_id);
struct bytes peer_encode_neighbour_request(struct writer *out, uint64_t cell_key);

/* NAS, from a UE. Both take the identity and `emergency` from the summary. */

/* A CM Service Request for a call. It also tells of `low_priority`. */
struct bytes peer_encode_service_request(struct writer *out, const struct nas_summary *ue);
struct bytes peer_encode_attach_request(struct writer *out, const struct nas_summary *ue,
					struct area old_area);

/* RANAP */

struct peer_initial_ue {
	enum cn_domain domain;
	struct area area;
	uint16_t sac;
	uint32_t connection_id;
	struct bytes nas;
};

struct bytes peer_encode_initial_ue(struct writer *out, const struct peer_initial_ue *initial);
struct bytes peer_encode_common_id(struct writer *out, imsi_t imsi);
struct bytes peer_encode_release_command(struct writer *out);
struct bytes peer_encode_ranap_relocation_complete(struct writer *out);
struct bytes peer_encode_paging(struct writer *out, enum cn_domain domain,
				const struct ranap_paging *paging);
struct bytes peer_encode_reset_resource(struct writer *out, enum cn_domain domain,
					uint32_t connection_id);

/* An OVERLOAD that concerns only delay tolerant traffic. */
struct bytes peer_encode_class_overload(struct writer *out, unsigned steps);

/* A DIRECT INFORMATION TRANSFER that carries a RIM PDU. */
struct bytes peer_encode_information(struct writer *out, struct bytes rim);

/* Copies a message and appends an extension of criticality ignore. */
struct bytes peer_add_extension(struct writer *out, struct bytes message, unsigned id,
				struct bytes value);

/*
 * RANAP about one RAB. Of a struct rab, these write id, is_tunnel, address_form and end. A request
 * also has the RAB Parameters of an AMR 12.2 call if parameters.priority is not 0.
 */

struct bytes peer_encode_rab_request(struct writer *out, const struct rab *rab);
struct bytes peer_encode_rab_release(struct writer *out, uint8_t rab_id);
struct bytes peer_encode_rab_response(struct writer *out, const struct rab *rab);
struct bytes peer_encode_rab_queued(struct writer *out, uint8_t rab_id);
struct bytes peer_encode_rab_released(struct writer *out, uint8_t rab_id);
struct bytes peer_encode_rab_failed(struct writer *out, uint8_t rab_id, enum ranap_cause cause);
struct bytes peer_encode_forward_command(struct writer *out, const struct rab *rab);

struct peer_relocation {
	imsi_t imsi;
	uint32_t cell;
	uint32_t connection_id;
	struct rab rab; /* It needs a priority, and its kind decides the domain. */
};

struct bytes peer_encode_relocation_request(struct writer *out,
					    const struct peer_relocation *relocation);
struct bytes peer_encode_relocation_acknowledge(struct writer *out, const struct rab *rab);

/* SABP, from a broadcast centre */

/*
 * The request of the subject's procedure. A WRITE-REPLACE has one page of zeros. `areas` is the
 * encoded Service Areas List, and may lie in `out`, which is written from its start. `spare` holds
 * the message's body meanwhile, and needs as much room as `out`.
 */
struct bytes peer_encode_sabp_request(struct writer *out, struct writer *spare,
				      const struct sabp_subject *subject, struct bytes areas);

/* M3UA, from an STP */

/* A DATA message with the routing label of `label`, which carries the SCCP message. */
struct bytes peer_encode_m3ua_data(struct writer *out, struct mtp_transfer label,
				   const struct sccp_message *sccp);
