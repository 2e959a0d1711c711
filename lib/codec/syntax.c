#include "codec/syntax.h"

/* What a pass over one message has found. */
struct findings {
	uint32_t seen;	     /* A bit for each rule whose IE was present. */
	size_t next_rule;    /* The IE of an earlier rule would be out of order. */
	bool misconstructed; /* IEs are repeated, out of order or forbidden (10.3.6). */
	bool malformed;	     /* There is a transfer syntax error (10.2). */
};

static const struct message_rule *find_message(const struct protocol *protocol,
					       const struct pdu *pdu)
{
	for (size_t i = 0; i < protocol->message_count; i++)
		if (pdu_is(pdu, PDU_INITIATING, protocol->messages[i].procedure))
			return &protocol->messages[i];
	return NULL;
}

static size_t find_ie(const struct message_rule *rule, const struct ie *ie)
{
	size_t i = 0;

	while (i < rule->ie_count &&
	       (rule->ies[i].id != ie->id || (rule->ies[i].presence == EXTENSION) != ie->extension))
		i++;
	return i;
}

/* 10.3.4.2 and 10.3.5: the IE's criticality decides, and a rejection outranks a notification. */
static void note_fault(struct verdict *verdict, struct ie_fault fault)
{
	if (fault.criticality == CRITICALITY_IGNORE)
		return;
	if (fault.criticality == CRITICALITY_REJECT)
		verdict->execute = false;
	verdict->report = true;
	verdict->cause =
		verdict->execute ? CAUSE_ABSTRACT_SYNTAX_NOTIFY : CAUSE_ABSTRACT_SYNTAX_REJECT;
	if (verdict->ie_count < DIAGNOSTICS_MAX_IES)
		verdict->ies[verdict->ie_count++] = fault;
}

static void read_ie(const struct message_rule *rule, const struct ie *ie, void *message,
		    struct findings *findings, struct verdict *verdict)
{
	size_t index = find_ie(rule, ie);
	struct aper in = aper_reader(ie->value);

	if (index == rule->ie_count) {
		in.not_understood = true;
	} else {
		findings->misconstructed |= index < findings->next_rule;
		findings->next_rule = MAX(findings->next_rule, index + 1);
		findings->seen |= 1U << index % 32;
		if (rule->ies[index].read)
			rule->ies[index].read(&in, message);
	}
	if (in.malformed)
		findings->malformed = true;
	else if (in.not_understood)
		note_fault(verdict, (struct ie_fault){ie->id, ie->criticality, false});
}

static void check_presence(const struct message_rule *rule, const void *message,
			   struct findings *findings, struct verdict *verdict)
{
	for (size_t i = 0; i < rule->ie_count; i++) {
		const struct ie_rule *ie = &rule->ies[i];
		bool present = findings->seen >> i & 1;
		bool required = ie->presence == MANDATORY ||
				(ie->presence == CONDITIONAL && rule->condition(message));

		if (required && !present)
			note_fault(verdict, (struct ie_fault){ie->id, ie->criticality, true});
		if (ie->presence == CONDITIONAL && present && !required)
			findings->misconstructed = true;
	}
}

static void read_message(const struct message_rule *rule, const struct pdu *pdu, void *message,
			 struct verdict *verdict)
{
	struct ie_cursor cursor = ie_cursor(pdu);
	struct findings findings = {0};
	struct ie ie;

	while (ie_next(&cursor, &ie))
		read_ie(rule, &ie, message, &findings, verdict);
	check_presence(rule, message, &findings, verdict);
	if (cursor.in.malformed || findings.malformed)
		verdict_refuse(verdict, CAUSE_TRANSFER_SYNTAX);
	else if (findings.misconstructed)
		verdict_refuse(verdict, CAUSE_FALSELY_CONSTRUCTED);
}

/* 10.3.4.1. A private message is a procedure that the gateway does not comprehend. */
static void refuse_procedure(struct verdict *verdict)
{
	enum criticality criticality = verdict->header.criticality;

	verdict_refuse(verdict, criticality == CRITICALITY_REJECT ? CAUSE_ABSTRACT_SYNTAX_REJECT
								  : CAUSE_ABSTRACT_SYNTAX_NOTIFY);
	verdict->report = criticality != CRITICALITY_IGNORE;
}

void syntax_decode(const struct protocol *protocol, struct bytes bytes, void *message,
		   struct verdict *verdict)
{
	struct pdu pdu;
	bool has_header = pdu_decode(bytes, &pdu) && pdu.header.type != PDU_OUTCOME;

	verdict_accept(verdict, pdu.header);
	verdict->has_header = has_header;

	const struct message_rule *rule = find_message(protocol, &pdu);
	if (!verdict->has_header)
		verdict_refuse(verdict, CAUSE_TRANSFER_SYNTAX);
	else if (!rule)
		refuse_procedure(verdict);
	else
		read_message(rule, &pdu, message, verdict);
	/* 10.5: an ERROR INDICATION is never answered with another. */
	if (pdu_is(&pdu, PDU_INITIATING, PROCEDURE_ERROR_INDICATION))
		verdict->report = false;
}

void verdict_refuse(struct verdict *verdict, enum cause cause)
{
	verdict->execute = false;
	verdict->report = true;
	verdict->cause = cause;
	verdict->ie_count = 0;
}

static void put_diagnostics(struct pdu_builder *builder, const struct verdict *verdict,
			    bool name_procedure)
{
	diagnostics_put(pdu_ie(builder, IE_CRITICALITY_DIAGNOSTICS, CRITICALITY_IGNORE),
			name_procedure ? &verdict->header : NULL, verdict->ies, verdict->ie_count);
}

void verdict_put_diagnostics(struct pdu_builder *builder, const struct verdict *verdict)
{
	if (verdict && verdict->ie_count)
		put_diagnostics(builder, verdict, false);
}

struct bytes verdict_encode_error_indication(struct writer *out, const struct protocol *protocol,
					     const struct verdict *verdict)
{
	struct pdu_builder builder =
		pdu_begin(out, PDU_INITIATING, PROCEDURE_ERROR_INDICATION, CRITICALITY_IGNORE);

	cause_put(pdu_ie(&builder, IE_CAUSE, CRITICALITY_IGNORE), verdict->cause,
		  protocol->radio_root);
	if (verdict->has_header)
		put_diagnostics(&builder, verdict, true);
	return pdu_end(&builder);
}
