#include "mgmt/syntax.h"

#include <ctype.h>
#include <string.h>

static struct parameter read_parameter(const char *word, int len)
{
	struct parameter parameter = {.is_optional = word[0] == '['};

	parameter.word = parameter.is_optional ? text_printf("%.*s", len - 2, word + 1)
					       : text_printf("%.*s", len, word);
	parameter.is_flag = parameter.word.chars[0] == '-';
	parameter.name =
		text_printf("%s", parameter.word.chars + strspn(parameter.word.chars, "-"));
	for (char *c = parameter.name.chars; *c; c++)
		*c = (char)(*c == '-' ? '_' : tolower((unsigned char)*c));
	return parameter;
}

struct syntax syntax_read(const char *text)
{
	struct syntax syntax = {0};

	for (int len; *text; text += len + !!text[len]) {
		len = (int)strcspn(text, " ");
		if (islower((unsigned char)*text))
			syntax.names[syntax.name_count++] = text_printf("%.*s", len, text);
		else
			syntax.parameters[syntax.parameter_count++] = read_parameter(text, len);
	}
	return syntax;
}

bool syntax_is_named(const struct syntax *syntax, const char *const *words, size_t count)
{
	for (unsigned i = 0; i < syntax->name_count; i++)
		if (i == count || strcmp(words[i], syntax->names[i].chars) != 0)
			return false;
	return true;
}

bool has_flag(const char *const *words, size_t count, const char *flag)
{
	for (size_t i = 0; i < count; i++)
		if (strcmp(words[i], flag) == 0)
			return true;
	return false;
}

bool syntax_takes(const struct syntax *syntax, const char *const *words, size_t count)
{
	size_t least = 0, most = 0;

	for (const struct parameter *parameter = syntax->parameters;
	     parameter < syntax->parameters + syntax->parameter_count; parameter++) {
		bool is_given_flag =
			parameter->is_flag && has_flag(words, count, parameter->word.chars);

		least += is_given_flag || !parameter->is_optional;
		most += is_given_flag || !parameter->is_flag;
	}
	return count >= least && count <= most;
}
