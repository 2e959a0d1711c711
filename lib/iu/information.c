/*
 * DIRECT INFORMATION TRANSFER between HNBs and the core (TS 25.413 8.34). All HNBs are one RNC to
 * the other radio network, so an answer finds its HNB by who has asked whom.
 */
#include "iu/internal.h"

#include "codec/ranap_information.h"
#include "codec/rua.h"

#include <stdlib.h>

enum {
	QUESTIONS_PER_HNB = 64, /* a request and a subscription for each cell of a neighbour list */
	ANSWER_TIME = 10000,	/* milliseconds */
};

#define WHILE_REGISTERED UINT64_MAX

/* A request that awaits its answer, or a subscription. */
struct question {
	struct hash_link link;
	const struct cell_entry *asker;
	millis_t until;	 /* 0 if the place is free */
	uint64_t number; /* in the order of asking */
};

static uint64_t key_of(const struct iu *iu, struct bytes own, struct bytes peer, bool subscription)
{
	const struct hash_table *table = &iu->directory.questions;

	return mix64(hash_key_of(table, own) + subscription) ^ hash_key_of(table, peer);
}

static void forget(struct question *question)
{
	hash_remove(&question->link);
	question->until = 0;
}

void information_forget_hnb(struct cell_entry *entry)
{
	for (unsigned i = 0; entry->questions && i < QUESTIONS_PER_HNB; i++)
		forget(&entry->questions[i]);
	free(entry->questions);
}

static bool note_question(struct iu *iu, struct cell_entry *asker, uint64_t key, millis_t until)
{
	if (!asker->questions)
		asker->questions = must_calloc(QUESTIONS_PER_HNB, sizeof(*asker->questions));
	for (struct question *place = asker->questions;
	     place < asker->questions + QUESTIONS_PER_HNB; place++) {
		if (place->until > iu->now)
			continue;
		forget(place);
		*place = (struct question){
			.asker = asker, .until = until, .number = ++iu->directory.questions_asked};
		hash_insert(&iu->directory.questions, &place->link, key);
		return true;
	}
	return false;
}

static void unsubscribe(const struct cell_entry *asker, uint64_t key)
{
	for (unsigned i = 0; asker->questions && i < QUESTIONS_PER_HNB; i++)
		if (asker->questions[i].link.key == key)
			forget(&asker->questions[i]);
}

/* False if the HNB has too many open. */
static bool note_questions(struct iu *iu, struct cell_entry *asker,
			   const struct ranap_information *asked)
{
	uint64_t subscription = key_of(iu, asked->source, asked->destination, true);

	if (asked->role == RIM_SUBSCRIPTION || asked->role == RIM_STOP)
		unsubscribe(asker, subscription);
	if (asked->role == RIM_SUBSCRIPTION &&
	    !note_question(iu, asker, subscription, WHILE_REGISTERED))
		return false;
	return !asked->wants_answer ||
	       note_question(iu, asker, key_of(iu, asked->source, asked->destination, false),
			     iu->now + ANSWER_TIME);
}

void information_from_hnb(struct iu *iu, uint64_t cell, struct bytes ranap)
{
	struct cell_entry *asker = directory_find(iu, cell);
	struct ranap_information information;
	struct pdu pdu;
	struct node *node =
		asker && pdu_decode(ranap, &pdu) && ranap_decode_information(&pdu, &information)
			? select_node_for_cell(iu, information.domain, cell)
			: NULL;

	if (!node || !note_questions(iu, asker, &information)) {
		COUNT(information_refused);
		return;
	}
	COUNT(information_uplink);
	connectionless_send(iu, node, ranap);
}

static void deliver(struct iu *iu, const struct question *question, struct bytes ranap)
{
	COUNT(information_downlink);
	directory_tell(iu, question->asker,
		       (struct message){.type = MESSAGE_FOR_HNB, .ppid = PPID_RUA}, ranap);
}

/* Each request gets an answer of its own, so HNBs that have asked the same take turns. */
static bool answer_oldest(struct iu *iu, uint64_t key, struct bytes ranap)
{
	struct question *oldest = NULL;

	for (struct hash_link *link = hash_find(&iu->directory.questions, key), *next; link;
	     link = next) {
		struct question *question = CONTAINER_OF(link, struct question, link);

		next = hash_find_next(link);
		if (question->until <= iu->now)
			forget(question);
		else if (!oldest || question->number < oldest->number)
			oldest = question;
	}
	if (!oldest)
		return false;
	deliver(iu, oldest, ranap);
	forget(oldest);
	return true;
}

static bool tell_subscribers(struct iu *iu, uint64_t key, struct bytes ranap, bool is_last)
{
	struct hash_link *first = hash_find(&iu->directory.questions, key);

	for (struct hash_link *link = first, *next; link; link = next) {
		next = hash_find_next(link);
		deliver(iu, CONTAINER_OF(link, struct question, link), ranap);
		if (is_last)
			forget(CONTAINER_OF(link, struct question, link));
	}
	return first;
}

/* A request from the other network names only a routing area, which may not be enough. */
static bool tell_only_hnb_of_area(struct iu *iu, struct bytes destination, struct bytes ranap)
{
	struct area area;

	if (!rim_routing_area(destination, &area) || directory_population(iu, area_key(area)) != 1)
		return false;
	COUNT(information_downlink);
	iu_tell_workers(iu,
			&(struct message){.type = MESSAGE_FOR_AREA, .page.area = area_key(area)},
			ranap);
	return true;
}

static bool route(struct iu *iu, const struct ranap_information *told, struct bytes ranap)
{
	switch (told->role) {
	case RIM_REQUEST:
	case RIM_SUBSCRIPTION:
	case RIM_STOP:
		return tell_only_hnb_of_area(iu, told->destination, ranap);
	case RIM_CHANGE_REPORT:
	case RIM_END_OF_REPORTS:
		return tell_subscribers(iu, key_of(iu, told->destination, told->source, true),
					ranap, told->role == RIM_END_OF_REPORTS);
	case RIM_ANSWER:
	case RIM_OPAQUE:
		break;
	}
	return answer_oldest(iu, key_of(iu, told->destination, told->source, false), ranap);
}

bool information_from_core(struct iu *iu, const struct pdu *pdu, struct bytes ranap)
{
	struct ranap_information information;

	if (ranap.len > RANAP_MAX_SIZE || !ranap_decode_information(pdu, &information))
		return false;
	if (!route(iu, &information, ranap))
		COUNT(information_unroutable);
	return true;
}
