/* Strict parsing of the values that operators type. The whole text must match. */
#pragma once

#include "base/util.h"

/* Decimal, or hexadecimal after 0x. */
bool parse_number(const char *text, uint32_t max, uint32_t *value);

/* A number with a unit: 500ms, 1.5s, 10m, 2h. */
bool parse_duration(const char *text, uint32_t *milliseconds);
struct text duration_text(uint32_t milliseconds);

/* Copies what stands before the separator and returns what follows it, or NULL without one. */
const char *split_at(const char *text, char separator, struct text *head);

/* Finds the text among words that end with NULL, in any letter case. */
bool parse_word(const char *const *words, const char *text, uint32_t *index);

bool all_digits(const char *text);

/* Levenshtein distance, ignoring case, for "did you mean". */
unsigned edit_distance(const char *a, const char *b);
