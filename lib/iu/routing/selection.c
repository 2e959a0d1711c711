#include "iu/routing/selection.h"

#include "iu/routing/paging.h"

enum {
	NRI_OF_NO_NODE = -1,
	NRI_NULL = -2,
};

static void assign_nris(struct node_selection *selection, const struct range *ranges,
			unsigned count, int node_index)
{
	for (const struct range *range = ranges; range < ranges + count; range++)
		memset(selection->nri_nodes + range->first, node_index,
		       range->last - range->first + 1);
}

void selection_configure(struct iu *iu)
{
	for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
		const struct node_pool *config = &iu->config->iu.pools[domain];
		struct node_selection *selection = &iu->selections[domain];

		memset(selection->nri_nodes, NRI_OF_NO_NODE, sizeof(selection->nri_nodes));
		selection->accepting = 0;
		for (unsigned i = 0; i < config->nodes_count; i++) {
			assign_nris(selection, config->nodes[i].nri, config->nodes[i].nri_count,
				    (int)i);
			selection->accepting |=
				(uint64_t)!iu->nodes[node_number(domain, i)].draining << i;
		}
		assign_nris(selection, config->null_nri, config->null_nri_count, NRI_NULL);
	}
}

/* Returns the node that has the NRI as a mask with one bit, or 0 if none has it. */
static uint64_t node_of_nri(const struct iu *iu, const struct routing *routing)
{
	unsigned bits = iu->config->iu.pools[routing->domain].nri_bits;

	if (!routing->has_nri)
		return 0;
	int8_t node_index =
		iu->selections[routing->domain].nri_nodes[routing->nri >> (MAX_NRI_BITS - bits)];
	if (node_index == NRI_NULL)
		COUNT(null_nris);
	else if (node_index != NRI_OF_NO_NODE &&
		 !(iu->selections[routing->domain].up >> node_index & 1))
		COUNT(nri_owner_down);
	return node_index >= 0 ? 1ULL << node_index : 0;
}

static bool is_subscriber_of(imsi_t imsi, plmn_t plmn)
{
	struct text network = plmn_text(plmn), digits = imsi_text(imsi);
	const char *mnc = network.chars + strlen("001-");

	return strncmp(digits.chars, network.chars, 3) == 0 &&
	       strncmp(digits.chars + 3, mnc, strlen(mnc)) == 0;
}

/*
 * TS 23.251 7.1.4: both domains must arrive at the same operator. That is the subscriber's own, or
 * else the one that ranks highest for this IMSI, which does not depend on the order of the nodes.
 */
static uint64_t operator_for_imsi(const struct node_pool *config, uint64_t candidates, imsi_t imsi)
{
	plmn_t chosen = PLMN_NONE;
	uint64_t best = 0;

	for (uint64_t left = candidates; left; left &= left - 1) {
		plmn_t plmn = config->nodes[__builtin_ctzll(left)].plmn[0];
		uint64_t rank =
			is_subscriber_of(imsi, plmn) ? UINT64_MAX : mix64(imsi ^ mix64(plmn));

		if (rank >= best) {
			best = rank;
			chosen = plmn;
		}
	}
	return candidates & nodes_serving(config, chosen);
}

static uint64_t candidates_for(const struct iu *iu, const struct routing *routing)
{
	const struct node_pool *config = &iu->config->iu.pools[routing->domain];
	const struct node_selection *selection = &iu->selections[routing->domain];
	uint64_t candidates = selection->up & ~routing->tried_nodes;
	uint64_t serving = routing->plmn == PLMN_NONE ? 0 : nodes_serving(config, routing->plmn);

	/* A pool that is not shared also serves a PLMN that none of its nodes lists. */
	if (serving || (config->shared && routing->plmn != PLMN_NONE))
		return candidates & serving;
	if (routing->redirected && routing->imsi)
		return operator_for_imsi(config, candidates & selection->accepting, routing->imsi);
	return candidates;
}

/* Weighted round robin: a node keeps the turn for as many connections as its weight. */
static uint64_t next_in_turn(struct iu *iu, enum cn_domain domain, uint64_t candidates)
{
	struct node_selection *selection = &iu->selections[domain];

	if (!(candidates >> selection->turn & 1) ||
	    selection->turns_taken >= iu->config->iu.pools[domain].nodes[selection->turn].weight) {
		uint64_t later = candidates & ~1ULL << selection->turn;

		selection->turn = __builtin_ctzll(later ? later : candidates);
		selection->turns_taken = 0;
	}
	selection->turns_taken++;
	return 1ULL << selection->turn;
}

static bool takes_more(struct iu *iu, struct node *node)
{
	bool links_are_behind = iu->congested && !(node_usable_links(iu, node) & ~iu->congested);

	return !links_are_behind &&
	       throttle_admit(&node->overload, iu->now, iu_timers(iu)->overload_step);
}

static struct node *admit(struct iu *iu, const struct routing *routing, uint64_t chosen,
			  enum counter reason)
{
	struct node *node = &iu->nodes[node_number(routing->domain, __builtin_ctzll(chosen))];

	if (!routing->emergency && routing->delay_tolerant &&
	    !throttle_admit(&node->delay_tolerant_overload, iu->now, iu_timers(iu)->overload_step))
		return NULL;
	if (!routing->emergency && !takes_more(iu, node))
		return NULL;
	counter_add(reason, 1);
	return node;
}

/* A new subscriber whom an overloaded node turns away is offered to the others. */
static struct node *balance(struct iu *iu, const struct routing *routing, uint64_t candidates)
{
	struct node *node = NULL;

	while (candidates && !node) {
		uint64_t chosen = next_in_turn(iu, routing->domain, candidates);

		node = admit(iu, routing, chosen, COUNTER_selected_by_weight);
		candidates &= ~chosen;
	}
	return node;
}

/* An HNB keeps to one node, so that its messages stay in order. */
struct node *select_node_for_cell(struct iu *iu, enum cn_domain domain, uint64_t cell)
{
	const struct routing routing = {.domain = domain, .plmn = cell >> 32};
	uint64_t candidates = candidates_for(iu, &routing);

	if (!candidates)
		candidates = iu->selections[domain].up;
	if (candidates & iu->selections[domain].accepting)
		candidates &= iu->selections[domain].accepting;
	if (!candidates)
		return NULL;
	for (unsigned skip = mix64(cell) % __builtin_popcountll(candidates); skip; skip--)
		candidates &= candidates - 1;

	struct node *node = &iu->nodes[node_number(domain, __builtin_ctzll(candidates))];
	return takes_more(iu, node) ? node : NULL;
}

struct node *select_node(struct iu *iu, const struct routing *routing, bool *overloaded)
{
	const struct node_selection *selection = &iu->selections[routing->domain];
	uint64_t candidates = candidates_for(iu, routing);
	uint64_t chosen =
		routing->paging_response ? paging_answered(iu, routing) & selection->up : 0;
	struct node *node;

	if (chosen) {
		node = admit(iu, routing, chosen, COUNTER_selected_by_paging);
	} else if ((chosen = node_of_nri(iu, routing) & candidates)) {
		node = admit(iu, routing, chosen, COUNTER_selected_by_nri);
	} else {
		chosen = candidates & selection->accepting;
		if (!chosen && routing->emergency)
			chosen = candidates ? candidates : selection->up;
		node = balance(iu, routing, chosen);
	}
	*overloaded = chosen;
	if (!node)
		counter_add(chosen ? COUNTER_connections_throttled
				   : COUNTER_connections_refused_no_node,
			    1);
	return node;
}
