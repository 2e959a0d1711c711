#include "records/journal.h"

#include "codec/sccp.h"

enum {
	PAGES = 4096,
	PAGE_HEADER_SIZE = JOURNAL_PAGE_SIZE - 4 * JOURNAL_PAGE_ENTRIES,
	PROGRESS_SIZE = 24,
	/* An entry is an SCCP reference, a node's number with this bit, or 0 for neither. */
	ALL_OF_NODE = 1 << 24,
	REFERENCE_BITS_SIZE = ALL_OF_NODE / 8,
};

void journal_init(struct journal *journal, struct record_set *live, unsigned lcore, unsigned worker,
		  unsigned workers)
{
	bool is_shared = lcore == CORE_FACING_LCORE;

	*journal = (struct journal){
		.table = record_set_table(live, lcore, RECORD_JOURNAL, JOURNAL_PAGE_SIZE),
		.first_slot = is_shared ? 2 * worker : 0,
		.stride = is_shared ? 2 * workers : 2,
		.page = {worker},
	};
}

static void write_page(struct journal *journal)
{
	uint64_t page = (journal->count - 1) / JOURNAL_PAGE_ENTRIES;
	uint64_t first = page * JOURNAL_PAGE_ENTRIES, wire = htobe64(first);

	memcpy(journal->page + 1, &wire, sizeof(wire));
	journal->turn = !journal->turn;
	record_put(journal->table,
		   journal->first_slot + page % PAGES * journal->stride + journal->turn,
		   (struct bytes){journal->page, PAGE_HEADER_SIZE + 4 * (journal->count - first)});
	/* A journal is larger than the cache, so its next page's two slots are fetched early. */
	if (journal->table)
		prefetch_lines(slot_at(journal->table,
				       journal->first_slot + (page + 1) % PAGES * journal->stride),
			       2 * JOURNAL_PAGE_SIZE);
}

CODER_INLINE void note(struct journal *journal, struct fifo queue,
		       uint32_t (*entry_of)(const struct message *message))
{
	unsigned place = journal->count % JOURNAL_PAGE_ENTRIES;
	struct message message;
	bool is_needed = false;

	queue.head += journal->seen_words;
	journal->seen_words += fifo_words(&queue);
	while (message_receive(&queue, &message)) {
		uint32_t entry = entry_of(&message);

		store_be32(journal->page + PAGE_HEADER_SIZE + sizeof(entry) * place, entry);
		journal->count++;
		is_needed |= entry != 0;
		if (++place < JOURNAL_PAGE_ENTRIES)
			continue;
		if (is_needed)
			write_page(journal);
		is_needed = false;
		place = 0;
	}
	if (is_needed)
		write_page(journal);
}

/* An inactivity test may be lost: the next one serves as well. */
static uint32_t unless_test(uint32_t reference, struct bytes sccp)
{
	return sccp.len && sccp.data[0] == SCCP_IT ? 0 : reference;
}

/* The fences of a move keep its connection in doubt for as long as its messages are held back. */
static uint32_t uplink_entry(const struct message *message)
{
	if (message->type == TO_IU_uplink_sccp)
		return unless_test(MESSAGE_BODY(message, uplink_sccp)->connection.reference,
				   message->payload);
	if (message->type == TO_IU_fence_reached)
		return MESSAGE_BODY(message, fence_reached)->connection.reference;
	if (message->type == TO_IU_returned_downlink)
		return MESSAGE_BODY(message, returned_downlink)->reference;
	return 0;
}

static uint32_t downlink_entry(const struct message *message)
{
	if (message->type == TO_WORKER_downlink_sccp)
		return unless_test(MESSAGE_BODY(message, downlink_sccp)->connection.reference,
				   message->payload);
	if (message->type == TO_WORKER_reset_connection)
		return MESSAGE_BODY(message, reset_connection)->connection.reference;
	if (message->type == TO_WORKER_fence)
		return MESSAGE_BODY(message, fence)->reference;
	if (message->type == TO_WORKER_reset_node)
		return ALL_OF_NODE | MESSAGE_BODY(message, reset_node)->node;
	return 0;
}

void journal_note_uplink(struct journal *journal, const struct fifo *to_iu)
{
	note(journal, *to_iu, uplink_entry);
}

void journal_note_downlink(struct journal *journal, const struct fifo *to_worker)
{
	note(journal, *to_worker, downlink_entry);
}

CODER_INLINE void code_progress(struct coder *coder, uint64_t *serial, struct progress *progress)
{
	CODE(coder, *serial, 8);
	CODE(coder, progress->count, 8);
	CODE(coder, progress->last_reference, 3);
	CODE_FLAG(coder, progress->is_draining);
}

static uint32_t first_progress_slot(unsigned lcore, unsigned worker)
{
	return lcore == CORE_FACING_LCORE ? 2 * worker : 0;
}

void progress_init(struct progress_writer *writer, struct record_set *live, unsigned lcore,
		   unsigned worker)
{
	*writer = (struct progress_writer){
		record_set_table(live, lcore, RECORD_PROGRESS, PROGRESS_SIZE),
		first_progress_slot(lcore, worker)};
}

void progress_write(struct progress_writer *writer, struct progress progress)
{
	RECORD_WRITER(out, PROGRESS_SIZE, 0);

	writer->serial++;
	code_progress(&out, &writer->serial, &progress);
	record_put(writer->table, writer->first_slot + writer->serial % 2, RECORD_WRITTEN(out));
}

struct progress progress_read(const struct record_set *saved, unsigned lcore, unsigned worker)
{
	struct progress latest = {0};
	uint64_t latest_serial = 0;

	for (uint32_t turn = 0; turn < 2; turn++) {
		struct coder in =
			record_reader(record_set_get(saved, lcore, RECORD_PROGRESS,
						     first_progress_slot(lcore, worker) + turn),
				      0);
		struct progress progress = {0};
		uint64_t serial = 0;

		code_progress(&in, &serial, &progress);
		if (!in.is_malformed && serial > latest_serial) {
			latest = progress;
			latest_serial = serial;
		}
	}
	return latest;
}

static void read_page(struct doubts *doubts, const struct record_set *saved,
		      const struct saved_record *page)
{
	struct coder in = record_reader(page->bytes, 0);
	unsigned worker = code_up_to(&in, 0, MAX_WORKERS - 1);
	uint64_t number = code_number(&in, 0, 8);
	unsigned receiver =
		page->lcore == CORE_FACING_LCORE ? FIRST_WORKER_LCORE + worker : CORE_FACING_LCORE;
	uint64_t safe = progress_read(saved, receiver, worker).count;

	doubts->all |= in.is_malformed ||
		       (number > safe && number - safe >= (PAGES - 1UL) * JOURNAL_PAGE_ENTRIES);
	for (; !in.is_malformed && in.left; number++) {
		uint32_t entry = code_number(&in, 0, 4);

		if (number < safe)
			continue;
		if (entry < ALL_OF_NODE)
			doubts->references[entry / 8] |= 1U << entry % 8;
		else
			doubts->nodes[entry % MAX_NODES] = true;
	}
}

void doubts_read(struct doubts *doubts, const struct record_set *saved)
{
	struct saved_record page = {0};

	*doubts = (struct doubts){.references = lazy_map(REFERENCE_BITS_SIZE)};
	while (record_set_next(saved, RECORD_JOURNAL, &page))
		read_page(doubts, saved, &page);
}

void doubts_free(struct doubts *doubts)
{
	if (doubts->references)
		lazy_unmap(doubts->references, REFERENCE_BITS_SIZE);
	doubts->references = NULL;
}

bool doubts_include(const struct doubts *doubts, uint32_t reference, unsigned node)
{
	return doubts->all || doubts->nodes[node] ||
	       doubts->references[reference / 8] >> reference % 8 & 1;
}
