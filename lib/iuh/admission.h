/* Which HNBs may register, and which UEs may use their cells (TS 25.467 5.1, 5.2 and 5.10a). */
#pragma once

#include "codec/ranap_initial.h"
#include "iuh/ue.h"

struct refusal {
	const char *reason; /* NULL if there is none */
	enum cause cause;
};

/* Decides whether the HNB is admitted, and works out hnb->access_mode. */
struct refusal hnb_admission(const struct shard *shard, struct hnb *hnb);

/* Decides whether a UE gets ordinary service. An emergency call needs no admission. */
enum admission ue_admission(const struct shard *shard, const struct hnb *hnb, imsi_t imsi,
			    bool csg_capable);

/* Like ue_admission(), for a cell that another shard has. */
enum admission ue_admission_by_rule(const struct shard *shard, const struct hnb_rule *rule,
				    enum access_mode mode, bool has_csg, imsi_t imsi,
				    bool csg_capable);
enum membership membership_of(enum admission admission);

/* Whether the UE may open an ordinary connection with this message. A refusal is counted. */
bool admission_allows_connection(struct shard *shard, const struct ue *ue,
				 const struct ranap_initial *initial);

/* What the core is to be told of the cell, in the place of what the HNB has said. */
struct ranap_csg admission_csg_for_core(const struct ue *ue, const struct ranap_initial *initial);
