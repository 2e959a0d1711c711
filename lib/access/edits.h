/*
 * Changes the access lists while the gateway runs. An edit is first saved in the store, and is put
 * into force once the store's transaction has been committed. For the management threads.
 */
#pragma once

#include "access/record.h"
#include "access/store.h"

struct access_edit {
	struct hnb_identity identity;
	enum edit_kind {
		EDIT_MERGE,   /* adds `record` to the changes that the HNB has */
		EDIT_REPLACE, /* makes it the HNB's record; with NULL, the lists hold again */
		EDIT_DELETE,  /* leaves the HNB without an entry, and needs no `record` */
	} kind;
	/* Well formed, and the edit's own reference. Saving replaces it by the HNB's new record. */
	json_t *record;
};

void access_edit_save(struct access_edit *edit, const struct access_lists *lists,
		      struct access_store *store);

/*
 * Gives an HNB the rule that follows from the lists and its record, which may be NULL. A worker may
 * still be reading the rule that this gives as `replaced`. Fails if the record is malformed.
 */
bool access_enforce(struct access_lists *lists, struct bytes identity, const json_t *record,
		    struct hnb_rule **replaced, struct failure *failure);

/* The text of a record, for free(). It is empty for NULL. */
struct bytes record_text(const json_t *record);
