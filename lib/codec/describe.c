/* The names of the messages and causes of HNBAP, RUA, RNA, SABP and SCCP. */
#include "codec/describe.h"

#include "codec/hnbap.h"
#include "codec/rna.h"
#include "codec/rua.h"
#include "codec/sabp.h"
#include "codec/sccp.h"

#include <stdio.h>

static const struct procedure_names hnbap_procedures[] = {
	[HNBAP_HNB_REGISTER] = {{"HNB REGISTER REQUEST", "HNB REGISTER ACCEPT",
				 "HNB REGISTER REJECT"}},
	[HNBAP_HNB_DEREGISTER] = {{"HNB DE-REGISTER"}},
	[HNBAP_UE_REGISTER] = {{"UE REGISTER REQUEST", "UE REGISTER ACCEPT", "UE REGISTER REJECT"}},
	[HNBAP_UE_DEREGISTER] = {{"UE DE-REGISTER"}},
	[HNBAP_ERROR_INDICATION] = {{"ERROR INDICATION"}},
	[HNBAP_CSG_MEMBERSHIP_UPDATE] = {{"CSG MEMBERSHIP UPDATE"}},
	[HNBAP_TNL_UPDATE] = {{"TNL UPDATE REQUEST", "TNL UPDATE RESPONSE", "TNL UPDATE FAILURE"}},
	[HNBAP_CONFIGURATION_TRANSFER] = {{"HNB CONFIGURATION TRANSFER REQUEST",
					   "HNB CONFIGURATION TRANSFER RESPONSE"}},
	[HNBAP_RELOCATION_COMPLETE] = {{"RELOCATION COMPLETE"}},
	[HNBAP_URNTI_QUERY] = {{"U-RNTI QUERY REQUEST", "U-RNTI QUERY RESPONSE"}},
};

static const struct procedure_names rua_procedures[] = {
	[RUA_CONNECT] = {{"CONNECT"}},
	[RUA_DIRECT_TRANSFER] = {{"DIRECT TRANSFER"}},
	[RUA_DISCONNECT] = {{"DISCONNECT"}},
	[RUA_CONNECTIONLESS_TRANSFER] = {{"CONNECTIONLESS TRANSFER"}},
	[RUA_ERROR_INDICATION] = {{"ERROR INDICATION"}},
};

static const struct procedure_names rna_procedures[] = {
	[RNA_IURH_SETUP] = {{"IURH SETUP REQUEST", "IURH SETUP RESPONSE", "IURH SETUP FAILURE"}},
	[RNA_CONNECT] = {{"CONNECT"}},
	[RNA_DIRECT_TRANSFER] = {{"DIRECT TRANSFER"}},
	[RNA_DISCONNECT] = {{"DISCONNECT"}},
	[RNA_CONNECTIONLESS_TRANSFER] = {{"CONNECTIONLESS TRANSFER"}},
	[RNA_ERROR_INDICATION] = {{"ERROR INDICATION"}},
};

static const struct procedure_names sabp_procedures[] = {
	[0] = {{"WRITE-REPLACE", "WRITE-REPLACE COMPLETE", "WRITE-REPLACE FAILURE"}},
	[1] = {{"KILL", "KILL COMPLETE", "KILL FAILURE"}},
	[2] = {{"LOAD QUERY", "LOAD QUERY COMPLETE", "LOAD QUERY FAILURE"}},
	[3] = {{"MESSAGE STATUS QUERY", "MESSAGE STATUS QUERY COMPLETE",
		"MESSAGE STATUS QUERY FAILURE"}},
	[4] = {{"RESTART"}},
	[5] = {{"RESET", "RESET COMPLETE", "RESET FAILURE"}},
	[6] = {{"FAILURE"}},
	[7] = {{"ERROR INDICATION"}},
};

static const char *const hnbap_radio_causes[] = {"overload",
						 "unauthorised location",
						 "unauthorised HNB",
						 "HNB parameter mismatch",
						 "invalid UE identity",
						 "UE not allowed on this HNB",
						 "UE unauthorised",
						 "connection with UE lost",
						 "UE RRC release",
						 "HNB not registered",
						 "unspecified",
						 "normal",
						 "UE relocated",
						 "UE registered in another HNB"};

static const char *const rua_radio_causes[] = {"normal", "connect failed", "network release",
					       "unspecified"};

static const char *const other_causes[][7] = {
	[CAUSE_GROUP_TRANSPORT] = {"transport resource unavailable", "unspecified"},
	[CAUSE_GROUP_PROTOCOL] = {"transfer syntax error", "abstract syntax error, reject",
				  "abstract syntax error, ignore and notify",
				  "message not compatible with receiver state", "semantic error",
				  "unspecified",
				  "abstract syntax error, falsely constructed message"},
	[CAUSE_GROUP_MISC] = {"processing overload", "hardware failure", "O&M intervention",
			      "unspecified"},
};

static const char *const sccp_types[] = {
	[SCCP_CR] = "CR",     [SCCP_CC] = "CC",	      [SCCP_CREF] = "CREF", [SCCP_RLSD] = "RLSD",
	[SCCP_RLC] = "RLC",   [SCCP_DT1] = "DT1",     [SCCP_UDT] = "UDT",   [SCCP_UDTS] = "UDTS",
	[SCCP_ERR] = "ERR",   [SCCP_IT] = "IT",	      [SCCP_XUDT] = "XUDT", [SCCP_XUDTS] = "XUDTS",
	[SCCP_LUDT] = "LUDT", [SCCP_LUDTS] = "LUDTS",
};

/* Q.713 3.11 and 3.15 agree on these. */
static const char *const sccp_causes[] = {
	[0] = "end user originated",
	[1] = "end user congestion",
	[2] = "end user failure",
	[3] = "SCCP user originated",
};

void describe_cause(struct description *description, const char *name, unsigned number)
{
	if (name)
		snprintf(description->cause, sizeof(description->cause), "%s (%u)", name, number);
	else
		snprintf(description->cause, sizeof(description->cause), "%u", number);
}

struct text describe_pdu(const struct procedure_names *names, size_t count, const struct pdu *pdu)
{
	const struct pdu_header *header = &pdu->header;
	const char *name = header->procedure < count
				   ? NAME_IN(names[header->procedure].messages, header->type)
				   : NULL;

	return name ? text_printf("%s", name) : text_printf("procedure %u", header->procedure);
}

static void describe_iuh_cause(struct description *description, const struct pdu *pdu,
			       const char *const *radio_causes, enum cause_radio_root radio_root)
{
	struct aper in = pdu_find(pdu, IE_CAUSE);
	enum cause cause = cause_read(&in, radio_root);
	unsigned group = cause >> 8, value = cause & 0xff;

	if (!in.malformed)
		snprintf(description->cause, sizeof(description->cause), "%s",
			 group == CAUSE_GROUP_RADIO ? radio_causes[value]
						    : other_causes[group][value]);
}

static void describe_hnbap(struct description *description, const struct pdu *pdu)
{
	struct aper context = pdu_find(pdu, HNBAP_IE_CONTEXT_ID);

	description->context_id = aper_uint(&context, 3);
	description->has_context_id = !context.malformed;
	describe_iuh_cause(description, pdu, hnbap_radio_causes, HNBAP_RADIO_CAUSES);
}

static void describe_rua(struct description *description, const struct pdu *pdu, struct bytes bytes)
{
	struct rua_message message;
	struct verdict verdict;

	rua_decode(bytes, &message, &verdict);
	description->context_id = message.context_id;
	description->has_context_id = message.has_context_id;
	description->only_carries = pdu->header.procedure == RUA_DIRECT_TRANSFER ||
				    pdu->header.procedure == RUA_CONNECTIONLESS_TRANSFER;
	describe_iuh_cause(description, pdu, rua_radio_causes, RUA_RADIO_CAUSES);
	describe_ranap(description, message.ranap);
}

struct description describe_iuh(uint32_t ppid, struct bytes message)
{
	static const struct {
		uint32_t ppid;
		const char *name;
		const struct procedure_names *procedures;
		size_t count;
	} protocols[] = {
		{PPID_HNBAP, "HNBAP", hnbap_procedures, ARRAY_SIZE(hnbap_procedures)},
		{PPID_RUA, "RUA", rua_procedures, ARRAY_SIZE(rua_procedures)},
		{PPID_RNA, "RNA", rna_procedures, ARRAY_SIZE(rna_procedures)},
		{PPID_SABP, "SABP", sabp_procedures, ARRAY_SIZE(sabp_procedures)},
	};
	struct description description = {"SCTP", text_printf("payload protocol %u", ppid)};
	struct pdu pdu;
	bool is_decoded = pdu_decode(message, &pdu);

	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++) {
		if (protocols[i].ppid != ppid)
			continue;
		description.protocol = protocols[i].name;
		description.message =
			is_decoded ? describe_pdu(protocols[i].procedures, protocols[i].count, &pdu)
				   : (struct text){"undecodable message"};
	}
	if (is_decoded && ppid == PPID_HNBAP)
		describe_hnbap(&description, &pdu);
	else if (is_decoded && ppid == PPID_RUA)
		describe_rua(&description, &pdu, message);
	return description;
}

struct description describe_sccp(struct bytes message)
{
	struct description description = {"SCCP", {"undecodable message"}};
	struct sccp_message sccp;

	if (!sccp_decode(message, &sccp) || !NAME_IN(sccp_types, sccp.type))
		return description;
	description.message = text_printf("%s", sccp_types[sccp.type]);
	description.only_carries = sccp.type == SCCP_DT1 || sccp.type == SCCP_UDT;
	if (sccp.type == SCCP_RLSD || sccp.type == SCCP_CREF)
		describe_cause(&description, NAME_IN(sccp_causes, sccp.cause), sccp.cause);
	describe_ranap(&description, sccp.data);
	return description;
}
