/* Secrets are kept in files of their own, so that the settings can be printed and logged. */
#pragma once

#include "base/util.h"

/*
 * Reads a file's text, less one line end, as a string. It refuses one that is empty, does not fit,
 * or holds a NUL. `key` names the setting in the failure, which never shows the secret.
 */
bool secret_read(const char *key, const char *path, char *secret, size_t size,
		 struct failure *failure);
