#include "mgmt/json_input.h"

#include "config/text_file.h"

/* Passes over the word, and any white space before and after it, if it stands there. */
static bool skip(struct bytes *text, const char *word)
{
	size_t len = strlen(word);

	while (text->len && text->data[0] && strchr(" \t\r\n", text->data[0]))
		*text = bytes_from(*text, 1);
	if (!len || text->len < len || memcmp(text->data, word, len) != 0)
		return false;
	*text = bytes_from(*text, len);
	skip(text, "");
	return true;
}

json_t *parse_json(struct bytes text, struct failure *failure)
{
	json_error_t error = {.text = "it is empty"};

	skip(&text, UTF8_MARK);

	json_t *value = text.len ? json_loadb((const char *)text.data, text.len,
					      JSON_REJECT_DUPLICATES, &error)
				 : NULL;
	if (!value)
		fail(failure, "the body is not JSON: %s", error.text);
	return value;
}

bool parse_json_array(struct bytes text, size_t item_size,
		      bool (*take)(void *context, const json_t *item, struct failure *failure),
		      void *context, struct failure *failure)
{
	struct failure why;
	json_error_t error;

	skip(&text, UTF8_MARK);
	if (!skip(&text, "["))
		return fail(failure, "expected a JSON array");
	for (size_t index = 0; !skip(&text, "]"); index++) {
		if (index && !skip(&text, ","))
			return fail(failure, "expected , or ] after item [%zu]", index - 1);

		json_t *item = json_loadb((const char *)text.data, MIN(text.len, item_size),
					  JSON_REJECT_DUPLICATES | JSON_DISABLE_EOF_CHECK, &error);
		bool good = item && take(context, item, &why);
		json_decref(item);
		if (!item && text.len > item_size && (size_t)error.position >= item_size)
			return fail(failure, "item [%zu] has more than %zu octets", index,
				    item_size);
		if (!good)
			return fail(failure, "item [%zu]: %s", index,
				    item ? why.message : error.text);
		text = bytes_from(text, error.position);
	}
	return !text.len || fail(failure, "there is more after the array");
}
