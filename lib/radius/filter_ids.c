#include "radius/filter_ids.h"

#include "base/parse.h"
#include "config/config.h"

static bool may_repeat(enum list_column column)
{
	return column == COLUMN_IMSI || column == COLUMN_LOCATION;
}

static bool set_column(json_t *entry, enum list_column column, const char *text,
		       struct failure *failure)
{
	const char *name = list_column_names[column];
	json_t *value = *text ? json_string(text) : json_null(),
	       *earlier = json_object_get(entry, name);

	if (!value)
		return fail(failure, "%s: expected UTF-8", name);
	if (!may_repeat(column)) {
		bool differs = earlier && !json_equal(earlier, value);

		json_object_set_new(entry, name, value);
		return !differs || fail(failure, "%s: it is given twice", name);
	}
	if (!earlier)
		json_object_set_new(entry, name, json_array());
	if (*text)
		json_array_append_new(json_object_get(entry, name), value);
	return true;
}

/* A value without = names a filter of some other kind of client, and is passed over. */
static bool read_one(json_t *entry, struct bytes value, struct failure *failure)
{
	char text[RADIUS_MAX_VALUE + 1] = "";
	uint32_t column;

	memcpy(text, value.data, value.len);

	char *equals = strchr(text, '=');
	if (!equals)
		return true;
	*equals = '\0';
	if (!parse_word(list_column_names, text, &column) || column == COLUMN_UNUSED)
		return fail(failure, "the access lists have no column '%.40s'", text);
	return set_column(entry, column, equals + 1, failure);
}

json_t *filter_ids_read(const struct radius_packet *packet, const json_t *earlier,
			struct failure *failure)
{
	json_t *entry = json_object();
	struct radius_attribute attribute;

	for (struct bytes rest = packet->attributes; radius_next(&rest, &attribute);) {
		if (attribute.type == RADIUS_FILTER_ID &&
		    !read_one(entry, attribute.value, failure)) {
			json_decref(entry);
			return NULL;
		}
	}
	if (earlier)
		json_object_update_missing(entry, (json_t *)earlier);

	/* A cell that is closed because it has members must not open when the last one goes. */
	const json_t *members = json_object_get(entry, list_column_names[COLUMN_IMSI]);
	if (members && !json_array_size(members))
		json_object_set_new(entry, "has_had_members", json_true());
	return entry;
}
