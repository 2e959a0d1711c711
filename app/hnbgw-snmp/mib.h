/* The objects and notifications of config/HNBGW-MIB.txt, on net-snmp's agent library. */
#pragma once

#include "base/alarm.h"

/* One row of hnbgwAlarmTable. The texts are cut to the length that the MIB allows. */
struct mib_alarm {
	uint32_t index;
	enum alarm_severity severity;
	time_t since;
	char name[256], subject[256], cause[256];
};

enum mib_notification {
	MIB_ALARM_RAISED = 1,
	MIB_ALARM_CLEARED,
};

/* Call this after init_agent(). */
void mib_register(void);

/* Adds the alarm's row, or replaces the row that has its index. */
void mib_put(const struct mib_alarm *alarm);
void mib_remove(const struct mib_alarm *alarm);

void mib_notify(enum mib_notification notification, const struct mib_alarm *alarm);
