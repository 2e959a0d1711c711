#include "codec/hnbap.h"

static struct hnbap_message *message_of(void *target)
{
	return target;
}

static struct cell *cell_of(void *target)
{
	return &message_of(target)->cell;
}

static void read_hnb_identity(struct aper *in, void *target)
{
	struct aper_sequence sequence = aper_sequence_begin(in, 1);

	message_of(target)->hnb_identity = aper_octets(in, aper_integer(in, 1, HNB_IDENTITY_MAX));
	aper_sequence_end(in, sequence);
}

static void read_location(struct aper *in, void *target)
{
	hnb_location_read(in, &cell_of(target)->location);
}

static void read_plmn(struct aper *in, void *target)
{
	cell_of(target)->area.plmn = aper_uint(in, 3);
}

static void read_cell_identity(struct aper *in, void *target)
{
	cell_of(target)->id = aper_bits(in, CELL_ID_BITS);
}

static void read_lac(struct aper *in, void *target)
{
	cell_of(target)->area.lac = aper_uint(in, 2);
}

static void read_rac(struct aper *in, void *target)
{
	cell_of(target)->area.rac = aper_uint(in, 1);
	cell_of(target)->area.has_rac = true;
}

static void read_sac(struct aper *in, void *target)
{
	cell_of(target)->sac = aper_uint(in, 2);
}

static void read_csg_id(struct aper *in, void *target)
{
	cell_of(target)->csg_id = aper_bits(in, CSG_ID_BITS);
	cell_of(target)->has_csg = true;
}

static void read_broadcast_sac(struct aper *in, void *target)
{
	cell_of(target)->broadcast_sac = aper_uint(in, 2);
	cell_of(target)->has_broadcast_sac = true;
}

static void read_access_mode(struct aper *in, void *target)
{
	uint32_t mode = aper_enumerated(in, 3, 3);

	cell_of(target)->access_mode = MIN(mode, ACCESS_UNSTATED);
}

static void read_psc(struct aper *in, void *target)
{
	cell_of(target)->psc = aper_bits(in, 9);
	cell_of(target)->has_psc = true;
}

static void read_iurh_address(struct aper *in, void *target)
{
	cell_of(target)->iurh_address = hnbap_ip_address_read(in);
}

static void read_tunnel(struct aper *in, void *target)
{
	struct aper_sequence sequence = aper_sequence_begin(in, 2);
	struct ip_endpoint *tunnel = &cell_of(target)->tunnel;

	tunnel->address = hnbap_ip_address_read(in);
	if (in->not_understood)
		return;
	if (sequence.present & 2)
		tunnel->port = aper_bits(in, 16);
	aper_sequence_end(in, sequence);
}

static void read_cell_fach_mobility(struct aper *in, void *target)
{
	cell_of(target)->cell_fach_mobility = aper_enumerated(in, 1, 1) == 0;
}

static void read_neighbour_cells(struct aper *in, void *target)
{
	cell_of(target)->neighbour_count = aper_integer(in, 0, 128);
}

static void read_ura_list(struct aper *in, void *target)
{
	struct cell *cell = cell_of(target);

	cell->ura_count = aper_integer(in, 0, HNBAP_MAX_URAS);
	for (unsigned i = 0; i < cell->ura_count; i++)
		cell->uras[i] = aper_uint(in, 2);
}

static void read_capacity(struct aper *in, void *target)
{
	cell_of(target)->capacity = aper_integer(in, 0, 1000);
	cell_of(target)->has_capacity = true;
}

static void read_ue_identity(struct aper *in, void *target)
{
	ue_identity_read(in, &message_of(target)->ue.identity);
}

static void read_registration_cause(struct aper *in, void *target)
{
	uint32_t cause = aper_enumerated(in, 2, 3);

	if (!in->not_understood)
		message_of(target)->ue.cause = cause;
}

static void read_ue_capabilities(struct aper *in, void *target)
{
	struct aper_sequence sequence = aper_sequence_begin(in, 1);
	struct ue_registration *ue = &message_of(target)->ue;

	ue->release = aper_extensible(in, 6);
	ue->csg_capable = aper_enumerated(in, 2, 2) == 0;
	aper_sequence_end(in, sequence);
}

static void read_context_id(struct aper *in, void *target)
{
	message_of(target)->context_id = aper_uint(in, 3);
	message_of(target)->has_context_id = !in->malformed;
}

static void read_rab_list(struct aper *in, void *target)
{
	hnbap_read_rab_list(in, &message_of(target)->update);
}

static void read_update_cause(struct aper *in, void *target)
{
	aper_enumerated(in, 1, 1);
}

static void read_neighbour_requests(struct aper *in, void *target)
{
	hnbap_read_neighbour_requests(in, &message_of(target)->neighbours);
}

static void read_urnti(struct aper *in, void *target)
{
	message_of(target)->urnti = aper_uint(in, 4);
}

static void read_cause(struct aper *in, void *target)
{
	message_of(target)->cause = cause_read(in, HNBAP_RADIO_CAUSES);
}

static bool is_overload(const void *message)
{
	return ((const struct hnbap_message *)message)->cause == HNBAP_OVERLOAD;
}

static const struct ie_rule hnb_register_ies[] = {
	{HNBAP_IE_HNB_IDENTITY, CRITICALITY_REJECT, MANDATORY, read_hnb_identity},
	{HNBAP_IE_LOCATION, CRITICALITY_REJECT, MANDATORY, read_location},
	{HNBAP_IE_PLMN, CRITICALITY_REJECT, MANDATORY, read_plmn},
	{HNBAP_IE_CELL_IDENTITY, CRITICALITY_REJECT, MANDATORY, read_cell_identity},
	{HNBAP_IE_LAC, CRITICALITY_REJECT, MANDATORY, read_lac},
	{HNBAP_IE_RAC, CRITICALITY_REJECT, MANDATORY, read_rac},
	{HNBAP_IE_SAC, CRITICALITY_REJECT, MANDATORY, read_sac},
	{HNBAP_IE_CSG_ID, CRITICALITY_REJECT, OPTIONAL, read_csg_id},
	{HNBAP_IE_BROADCAST_SAC, CRITICALITY_IGNORE, EXTENSION, read_broadcast_sac},
	{HNBAP_IE_ACCESS_MODE, CRITICALITY_REJECT, EXTENSION, read_access_mode},
	{HNBAP_IE_PSC, CRITICALITY_IGNORE, EXTENSION, read_psc},
	{HNBAP_IE_IURH_ADDRESS, CRITICALITY_IGNORE, EXTENSION, read_iurh_address},
	{HNBAP_IE_TUNNEL_INFORMATION, CRITICALITY_IGNORE, EXTENSION, read_tunnel},
	{HNBAP_IE_CELL_FACH_MOBILITY, CRITICALITY_IGNORE, EXTENSION, read_cell_fach_mobility},
	{HNBAP_IE_NEIGHBOUR_CELLS, CRITICALITY_IGNORE, EXTENSION, read_neighbour_cells},
	{HNBAP_IE_URA_LIST, CRITICALITY_IGNORE, EXTENSION, read_ura_list},
	{HNBAP_IE_HNB_CAPACITY, CRITICALITY_IGNORE, EXTENSION, read_capacity},
};

static const struct ie_rule hnb_deregister_ies[] = {
	{IE_CAUSE, CRITICALITY_IGNORE, MANDATORY, read_cause},
	{HNBAP_IE_BACKOFF_TIMER, CRITICALITY_REJECT, CONDITIONAL, NULL},
};

static const struct ie_rule ue_register_ies[] = {
	{HNBAP_IE_UE_IDENTITY, CRITICALITY_REJECT, MANDATORY, read_ue_identity},
	{HNBAP_IE_REGISTRATION_CAUSE, CRITICALITY_IGNORE, MANDATORY, read_registration_cause},
	{HNBAP_IE_UE_CAPABILITIES, CRITICALITY_REJECT, MANDATORY, read_ue_capabilities},
};

static const struct ie_rule ue_deregister_ies[] = {
	{HNBAP_IE_CONTEXT_ID, CRITICALITY_REJECT, MANDATORY, read_context_id},
	{IE_CAUSE, CRITICALITY_IGNORE, MANDATORY, read_cause},
};

static const struct ie_rule tnl_update_ies[] = {
	{HNBAP_IE_CONTEXT_ID, CRITICALITY_REJECT, MANDATORY, read_context_id},
	{HNBAP_IE_RAB_LIST, CRITICALITY_REJECT, MANDATORY, read_rab_list},
	{HNBAP_IE_UPDATE_CAUSE, CRITICALITY_REJECT, MANDATORY, read_update_cause},
};

static const struct ie_rule configuration_transfer_ies[] = {
	{HNBAP_IE_NEIGHBOUR_REQUESTS, CRITICALITY_REJECT, MANDATORY, read_neighbour_requests},
};

static const struct ie_rule relocation_complete_ies[] = {
	{HNBAP_IE_CONTEXT_ID, CRITICALITY_IGNORE, MANDATORY, read_context_id},
};

static const struct ie_rule urnti_query_ies[] = {
	{HNBAP_IE_URNTI, CRITICALITY_REJECT, MANDATORY, read_urnti},
};

static const struct ie_rule error_indication_ies[] = {
	{IE_CAUSE, CRITICALITY_IGNORE, MANDATORY, read_cause},
	{IE_CRITICALITY_DIAGNOSTICS, CRITICALITY_IGNORE, OPTIONAL, NULL},
};

static const struct message_rule messages[] = {
	{HNBAP_UE_REGISTER, RULES(ue_register_ies), NULL},
	{HNBAP_UE_DEREGISTER, RULES(ue_deregister_ies), NULL},
	{HNBAP_HNB_REGISTER, RULES(hnb_register_ies), NULL},
	{HNBAP_HNB_DEREGISTER, RULES(hnb_deregister_ies), is_overload},
	{HNBAP_TNL_UPDATE, RULES(tnl_update_ies), NULL},
	{HNBAP_CONFIGURATION_TRANSFER, RULES(configuration_transfer_ies), NULL},
	{HNBAP_RELOCATION_COMPLETE, RULES(relocation_complete_ies), NULL},
	{HNBAP_URNTI_QUERY, RULES(urnti_query_ies), NULL},
	{HNBAP_ERROR_INDICATION, RULES(error_indication_ies), NULL},
};

const struct protocol hnbap_protocol = {RULES(messages), HNBAP_RADIO_CAUSES};

void hnbap_decode(struct bytes bytes, struct hnbap_message *message, struct verdict *verdict)
{
	*message = (struct hnbap_message){
		.cell.access_mode = ACCESS_UNSTATED,
		.ue.cause = REGISTRATION_NORMAL,
		.cause = CAUSE_UNSPECIFIED,
	};
	syntax_decode(&hnbap_protocol, bytes, message, verdict);
}
