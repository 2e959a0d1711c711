/* Parsing of the values that operators type. The whole text must match. */
#pragma once

#include "base/util.h"

#define DIGITS "0123456789"

/* Decimal, or hexadecimal after 0x. */
bool parse_number(const char *text, uint32_t max, uint32_t *value);

/*
 * The same, or a whole number as people and spreadsheets write it: 77.0, 100_000, 1,000,000. It is
 * false for 1.000 and 1,000, which are one in some countries and a thousand in others.
 */
bool parse_written_number(const char *text, uint32_t max, uint32_t *value);

/* Numbers with units: 500ms, 1.5s, 10 minutes, 1h30m, 2d. */
bool parse_duration(const char *text, uint32_t *milliseconds);
struct text duration_text(uint32_t milliseconds);

/* Copies what stands before the separator and returns what follows it, or NULL without one. */
const char *split_at(const char *text, char separator, struct text *head);

/* Finds the text among words that end with NULL, in any letter case. */
bool parse_word(const char *const *words, const char *text, uint32_t *index);

/* The same, or another usual word for one of them, such as "warn" for "warning". */
bool parse_word_or_synonym(const char *const *words, const char *text, uint32_t *index);

bool all_digits(const char *text);

/* Levenshtein distance, ignoring case, for "did you mean". */
unsigned edit_distance(const char *a, const char *b);
