#include "iuh/admission.h"

#include "base/counters.h"
#include "iuh/credentials.h"

static const struct hnb_rule *rule_of(const struct shard *shard, const struct hnb *hnb)
{
	return shard_find_rule(shard, hnb_identity(hnb));
}

/* TS 25.469 8.2.2: a CSG-ID alone means closed. With neither, the lists decide. */
static enum access_mode access_mode_of(const struct cell *cell, const struct hnb_rule *rule)
{
	if (cell->access_mode != ACCESS_UNSTATED)
		return cell->access_mode;
	if (cell->has_csg)
		return ACCESS_CLOSED;
	if (rule && rule->access_mode != UNBOUND)
		return rule->access_mode;
	return rule && rule->member_count ? ACCESS_CLOSED : ACCESS_OPEN;
}

static bool is_at(const struct hnb *hnb, const struct site *site)
{
	const struct hnb_location *location = &hnb->cell.location;

	if (site->kind == SITE_NETWORK)
		return ip_prefix_contains(&site->network, location->internet_address) ||
		       ip_prefix_contains(&site->network, hnb->cell.tunnel.address) ||
		       ip_prefix_contains(&site->network, hnb->peer.address);
	if (site->kind == SITE_CIRCLE)
		return location->has_coordinates &&
		       site_encircles(site, hnb_latitude(location), hnb_longitude(location));
	return location->macro != MACRO_NONE && location->macro_area.plmn == site->macro.plmn &&
	       location->macro_area.lac == site->macro.lac &&
	       (site->kind == SITE_MACRO_AREA || location->macro_cell == site->macro.cell);
}

static bool is_where_it_may_be(const struct access_config *access, const struct hnb *hnb,
			       const struct hnb_rule *rule)
{
	bool has_own = rule && rule->site_count;
	const struct site *sites = has_own ? rule->sites : access->locations;
	uint32_t count = has_own ? rule->site_count : access->locations_count;

	for (uint32_t i = 0; i < count; i++)
		if (is_at(hnb, &sites[i]))
			return true;
	return !count;
}

static struct refusal check_rule(const struct hnb *hnb, const struct hnb_rule *rule)
{
	if (rule->status == HNB_BLOCKED)
		return (struct refusal){rule->has_expired ? "its entry has expired"
							  : "it is blocked",
					HNBAP_UNAUTHORISED_HNB};
	if (rule->source.address.family && !ip_prefix_contains(&rule->source, hnb->peer.address))
		return (struct refusal){"its identity is bound to another source",
					HNBAP_UNAUTHORISED_HNB};
	if (rule->cell != UNBOUND && rule->cell != hnb->cell.id)
		return (struct refusal){"it is bound to another cell",
					HNBAP_HNB_PARAMETER_MISMATCH};
	if (rule->csg_id != UNBOUND && (!hnb->cell.has_csg || rule->csg_id != hnb->cell.csg_id))
		return (struct refusal){"it is bound to another CSG", HNBAP_HNB_PARAMETER_MISMATCH};
	if (rule->access_mode != UNBOUND && rule->access_mode != hnb->access_mode)
		return (struct refusal){"it is bound to another access mode",
					HNBAP_HNB_PARAMETER_MISMATCH};
	return (struct refusal){0};
}

static struct refusal check_entry(const struct shard *shard, const struct hnb *hnb,
				  const struct hnb_rule *rule)
{
	bool lacks_answer = credentials_lack_answer(shard, hnb);

	/* The cause overload makes the HNB try again after its back-off. */
	if (lacks_answer && shard->config->aaa.no_answer == POLICY_REJECT)
		return (struct refusal){"no AAA server answers", HNBAP_OVERLOAD};
	if (rule)
		return check_rule(hnb, rule);
	if (config_has_aaa(shard->config) && !lacks_answer)
		return (struct refusal){"the AAA server refuses it", HNBAP_UNAUTHORISED_HNB};
	if (!lacks_answer && shard->config->access.unknown_hnb == POLICY_REJECT)
		return (struct refusal){"it is not in the access lists", HNBAP_UNAUTHORISED_HNB};
	return (struct refusal){0};
}

/* TS 25.467 5.2.2, step 5 */
struct refusal hnb_admission(const struct shard *shard, struct hnb *hnb)
{
	const struct access_config *access = &shard->config->access;
	const struct hnb_rule *rule = rule_of(shard, hnb);
	const char *doubt = credentials_doubt(shard, hnb);

	hnb->access_mode = access_mode_of(&hnb->cell, rule);

	struct refusal refusal = check_entry(shard, hnb, rule);
	/* An entry that is missing for want of an answer might have mapped the tunnel's name. */
	if (doubt && !(refusal.reason && credentials_lack_answer(shard, hnb)))
		return (struct refusal){doubt, HNBAP_UNAUTHORISED_HNB};
	if (refusal.reason)
		return refusal;
	if (access->foreign_plmn == POLICY_REJECT &&
	    !config_has_plmn(shard->config, hnb->cell.area.plmn))
		return (struct refusal){"its PLMN is not served (access.foreign_plmn)",
					HNBAP_HNB_PARAMETER_MISMATCH};
	if (!is_where_it_may_be(access, hnb, rule))
		return (struct refusal){"it is outside its permitted locations",
					HNBAP_UNAUTHORISED_LOCATION};
	return (struct refusal){0};
}

/* TS 25.467 5.1.2: the gateway checks only UEs that the core cannot. */
enum admission ue_admission_by_rule(const struct shard *shard, const struct hnb_rule *rule,
				    enum access_mode mode, bool has_csg, imsi_t imsi,
				    bool csg_capable)
{
	if (mode == ACCESS_OPEN)
		return ADMIT;
	if (csg_capable && has_csg)
		return ADMIT_FOR_CORE_TO_CHECK;
	if (rule_has_member(rule, imsi))
		return ADMIT_AS_MEMBER;
	if (mode == ACCESS_HYBRID)
		return ADMIT_AS_GUEST;
	return !imsi && shard->config->access.unidentified_ue == POLICY_ACCEPT
		       ? ADMIT_UNTIL_IDENTIFIED
		       : REFUSE;
}

enum admission ue_admission(const struct shard *shard, const struct hnb *hnb, imsi_t imsi,
			    bool csg_capable)
{
	const struct hnb_rule *rule = rule_of(shard, hnb);

	if (hnb_is_barred(hnb))
		return REFUSE;

	/* A closed cell must not open while its entry is awaited from the AAA servers. */
	enum access_mode mode = rule || !config_has_aaa(shard->config)
					? access_mode_of(&hnb->cell, rule)
					: hnb->access_mode;
	return ue_admission_by_rule(shard, rule, mode, hnb->cell.has_csg, imsi, csg_capable);
}

enum membership membership_of(enum admission admission)
{
	if (admission == ADMIT_AS_MEMBER)
		return MEMBERSHIP_MEMBER;
	return admission == ADMIT_AS_GUEST || admission == REFUSE ? MEMBERSHIP_NON_MEMBER
								  : MEMBERSHIP_UNSTATED;
}

static bool names_its_own_csg(const struct hnb *hnb, const struct ranap_initial *initial)
{
	if (initial->has_csg)
		return hnb->cell.has_csg && initial->csg_id == hnb->cell.csg_id &&
		       initial->hybrid == (hnb->access_mode == ACCESS_HYBRID);
	return !initial->hybrid || hnb->access_mode == ACCESS_HYBRID;
}

/* 5.1.3, step 8: the core can check a UE only if it is told the cell's CSG. */
struct ranap_csg admission_csg_for_core(const struct ue *ue, const struct ranap_initial *initial)
{
	const struct hnb *hnb = ue->hnb;
	bool is_missing = !initial->has_csg && ue->admission == ADMIT_FOR_CORE_TO_CHECK;

	return (struct ranap_csg){.id = hnb->cell.csg_id,
				  .replaces = is_missing || !names_its_own_csg(hnb, initial),
				  .has_id = hnb->cell.has_csg && hnb->access_mode != ACCESS_OPEN,
				  .hybrid = hnb->access_mode == ACCESS_HYBRID};
}

bool admission_allows_connection(struct shard *shard, const struct ue *ue,
				 const struct ranap_initial *initial)
{
	if (ue->admission >= ADMIT_FOR_EMERGENCY) {
		COUNT(connections_not_allowed);
		hnb_note_refusal(
			shard, ue->hnb, ue->imsi,
			"a UE that may make only emergency calls opened another connection");
		return false;
	}
	if (!names_its_own_csg(ue->hnb, initial)) {
		COUNT(connections_wrong_csg);
		hnb_note_refusal(
			shard, ue->hnb, ue->imsi,
			"an INITIAL UE MESSAGE did not name the CSG and access mode of its cell");
		return false;
	}
	return true;
}
