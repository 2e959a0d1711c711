#include "mgmt/reply.h"

#include <stdarg.h>

bool reply_message(struct reply *reply, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	reply_send(reply, "message", json_vsprintf(format, arguments));
	va_end(arguments);
	return true;
}
