#include "records/core_recorder.h"

#include "records/journal.h"
#include "records/nodes.h"
#include "records/settings.h"

#include <stdlib.h>

enum {
	/* The earlier process may have given out this many references after its last record. */
	REFERENCES_SKIPPED = 1 << 17
};

/* An instant at which all uplink had been given to SCTP. It is safe once the links have got here.
 */
struct checkpoint {
	bool is_set;
	uint64_t taken[MAX_WORKERS];
	struct {
		uint32_t tag; /* of its association; 0 if the link had nothing unacknowledged */
		uint32_t tsn;
	} links[MAX_LINKS];
};

struct core_recorder {
	struct iu *iu;
	struct record_set *live;
	unsigned workers;
	struct journal journals[MAX_WORKERS];
	struct progress_writer progress[MAX_WORKERS];
	uint64_t taken[MAX_WORKERS], safe[MAX_WORKERS];
	struct checkpoint checkpoint;
	millis_t checked_at;
	/* A node's or a link's record can only have changed with one of these. */
	struct outline {
		const struct config *config;
		uint64_t up[DOMAIN_COUNT], accepting[DOMAIN_COUNT];
		uint64_t draining_links;
	} outline;
};

static void resume_references(struct iu *iu, const struct record_set *saved)
{
	uint32_t last = 0;

	for (unsigned worker = 0; worker < MAX_WORKERS; worker++)
		last = MAX(last, progress_read(saved, CORE_FACING_LCORE, worker).last_reference);
	if (last)
		iu->references.last = last + REFERENCES_SKIPPED;
}

static void write_progress(struct core_recorder *recorder, unsigned worker)
{
	progress_write(&recorder->progress[worker],
		       (struct progress){recorder->safe[worker], recorder->iu->references.last});
}

struct core_recorder *core_recorder_create(struct iu *iu, const struct record_set *saved,
					   struct record_set *live)
{
	struct core_recorder *recorder = must_calloc(1, sizeof(*recorder));

	recorder->iu = iu;
	recorder->live = live;
	recorder->workers = iu->config->lcores.workers_count;
	links_resume(iu, saved);
	nodes_resume(iu, saved);
	resume_references(iu, saved);
	settings_record(live, iu->config);
	for (unsigned i = 0; i < recorder->workers; i++) {
		journal_init(&recorder->journals[i], live, CORE_FACING_LCORE, i, recorder->workers);
		progress_init(&recorder->progress[i], live, CORE_FACING_LCORE, i);
	}
	write_progress(recorder, 0);
	return recorder;
}

void core_recorder_destroy(struct core_recorder *recorder)
{
	free(recorder);
}

void core_recorder_note_taken(struct core_recorder *recorder, unsigned worker, unsigned count)
{
	recorder->taken[worker] += count;
}

bool core_recorder_is_settled(const struct core_recorder *recorder)
{
	return memcmp(recorder->taken, recorder->safe, recorder->workers * sizeof(uint64_t)) == 0;
}

static bool holds_messages(const struct references *references)
{
	return fifo_words(&references->held_uplink) || fifo_words(&references->held_downlink) ||
	       fifo_words(&references->returned);
}

static struct association_numbers numbers_of(const struct iu *iu, const struct link *link)
{
	struct association_numbers numbers = {.next_tsn = 1};

	if (link->association)
		iu->host.transport->numbers(link->association, &numbers);
	return numbers;
}

static bool set_checkpoint(struct checkpoint *checkpoint, const struct iu *iu)
{
	if (holds_messages(&iu->references))
		return false;
	for (unsigned i = 0; i < MAX_LINKS; i++) {
		const struct link *link = &iu->links[i];
		const struct association_numbers numbers = numbers_of(iu, link);
		uint32_t last = numbers.next_tsn - 1;

		if (fifo_words(&link->backlog) || fifo_words(&link->returned) || numbers.has_unsent)
			return false;
		checkpoint->links[i].tag = numbers.acknowledged_tsn == last ? 0 : numbers.own_tag;
		checkpoint->links[i].tsn = last;
	}
	return true;
}

/* A link that has ended has passed its messages on to another, so that takes a new checkpoint. */
static bool is_reached(struct checkpoint *checkpoint, const struct iu *iu)
{
	for (unsigned i = 0; i < MAX_LINKS; i++) {
		if (!checkpoint->links[i].tag)
			continue;

		const struct association_numbers numbers = numbers_of(iu, &iu->links[i]);
		checkpoint->is_set = numbers.own_tag == checkpoint->links[i].tag;
		if (!checkpoint->is_set ||
		    (int32_t)(numbers.acknowledged_tsn - checkpoint->links[i].tsn) < 0)
			return false;
	}
	return true;
}

static void follow_acknowledgements(struct core_recorder *recorder)
{
	struct checkpoint *checkpoint = &recorder->checkpoint;

	while (!core_recorder_is_settled(recorder)) {
		if (!checkpoint->is_set) {
			checkpoint->is_set = set_checkpoint(checkpoint, recorder->iu);
			memcpy(checkpoint->taken, recorder->taken, sizeof(checkpoint->taken));
		}
		if (!checkpoint->is_set || !is_reached(checkpoint, recorder->iu))
			return;
		checkpoint->is_set = false;
		for (unsigned i = 0; i < recorder->workers; i++) {
			if (recorder->safe[i] == checkpoint->taken[i])
				continue;
			recorder->safe[i] = checkpoint->taken[i];
			write_progress(recorder, i);
		}
	}
}

static void follow_nodes(struct core_recorder *recorder)
{
	const struct node_selection *selections = recorder->iu->selections;
	struct outline outline = {
		recorder->iu->config,
		{selections[DOMAIN_CS].up, selections[DOMAIN_PS].up},
		{selections[DOMAIN_CS].accepting, selections[DOMAIN_PS].accepting}};

	FOR_EACH_LINK (recorder->iu, link)
		outline.draining_links |= (uint64_t)link->draining << (link - recorder->iu->links);
	if (bytes_equal(BYTES_OF(outline), BYTES_OF(recorder->outline)))
		return;
	recorder->outline = outline;
	nodes_record(recorder->live, recorder->iu);
	links_record(recorder->live, recorder->iu);
}

void core_recorder_commit(struct core_recorder *recorder)
{
	struct iu *iu = recorder->iu;

	for (unsigned i = 0; i < recorder->workers; i++)
		journal_note_downlink(&recorder->journals[i], &iu->directory->to_workers[i]);
	follow_nodes(recorder);
	if (recorder->checked_at == iu->now)
		return;
	recorder->checked_at = iu->now;
	follow_acknowledgements(recorder);
}

void core_recorder_note_sent(struct core_recorder *recorder)
{
	for (unsigned i = 0; i < recorder->workers; i++)
		journal_note_sent(&recorder->journals[i], &recorder->iu->directory->to_workers[i]);
}
