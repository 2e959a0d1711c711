#include "mib.h"

#include "net_snmp.h"

#define HNBGW_MIB 1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 29169
#define ALARM_TABLE HNBGW_MIB, 1, 2

enum column {
	COLUMN_NAME = 2,
	COLUMN_SUBJECT,
	COLUMN_SEVERITY,
	COLUMN_SINCE,
	COLUMN_CAUSE,
};

static netsnmp_table_data_set *table;
static u_long row_count;

void mib_register(void)
{
	static const oid count_oid[] = {HNBGW_MIB, 1, 1}, table_oid[] = {ALARM_TABLE};

	netsnmp_register_watched_scalar2(
		netsnmp_create_handler_registration("hnbgwAlarmCount", NULL, count_oid,
						    OID_LENGTH(count_oid), HANDLER_CAN_RONLY),
		netsnmp_create_watcher_info(&row_count, sizeof(row_count), ASN_GAUGE,
					    WATCHER_FIXED_SIZE));
	table = netsnmp_create_table_data_set("hnbgwAlarmTable");
	netsnmp_table_dataset_add_index(table, ASN_UNSIGNED);
	for (enum column column = COLUMN_NAME; column <= COLUMN_CAUSE; column++)
		netsnmp_table_set_add_default_row(
			table, column, column == COLUMN_SEVERITY ? ASN_INTEGER : ASN_OCTET_STR,
			false, NULL, 0);
	netsnmp_register_table_data_set(
		netsnmp_create_handler_registration("hnbgwAlarmTable", NULL, table_oid,
						    OID_LENGTH(table_oid), HANDLER_CAN_RONLY),
		table, NULL);
}

static void add_column(netsnmp_variable_list **list, const struct mib_alarm *alarm,
		       enum column column, u_char type, const void *value, size_t len)
{
	const oid name[] = {ALARM_TABLE, 1, column, alarm->index};

	snmp_varlist_add_variable(list, name, OID_LENGTH(name), type, value, len);
}

static void add_columns(netsnmp_variable_list **list, const struct mib_alarm *alarm)
{
	long severity = alarm->severity;
	u_char since[11];
	size_t since_len = sizeof(since);
	struct tm utc;

	gmtime_r(&alarm->since, &utc);
	netsnmp_dateandtime_set_buf_from_vars(since, &since_len, utc.tm_year + 1900, utc.tm_mon + 1,
					      utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec, 0,
					      1, 0, 0);
	add_column(list, alarm, COLUMN_NAME, ASN_OCTET_STR, alarm->name, strlen(alarm->name));
	add_column(list, alarm, COLUMN_SUBJECT, ASN_OCTET_STR, alarm->subject,
		   strlen(alarm->subject));
	add_column(list, alarm, COLUMN_SEVERITY, ASN_INTEGER, &severity, sizeof(severity));
	add_column(list, alarm, COLUMN_SINCE, ASN_OCTET_STR, since, since_len);
	add_column(list, alarm, COLUMN_CAUSE, ASN_OCTET_STR, alarm->cause, strlen(alarm->cause));
}

void mib_remove(const struct mib_alarm *alarm)
{
	oid index = alarm->index;
	netsnmp_table_row *row = netsnmp_table_data_get_from_oid(table->table, &index, 1);

	if (!row)
		return;
	netsnmp_table_dataset_remove_and_delete_row(table, row);
	row_count--;
}

void mib_put(const struct mib_alarm *alarm)
{
	netsnmp_table_row *row = netsnmp_create_table_data_row();
	netsnmp_variable_list *values = NULL;
	enum column column = COLUMN_NAME;
	u_long index = alarm->index;

	mib_remove(alarm);
	netsnmp_table_row_add_index(row, ASN_UNSIGNED, &index, sizeof(index));
	add_columns(&values, alarm);
	for (const netsnmp_variable_list *value = values; value; value = value->next_variable)
		netsnmp_set_row_column(row, column++, value->type, value->val.string,
				       value->val_len);
	snmp_free_varbind(values);
	netsnmp_table_dataset_add_row(table, row);
	row_count++;
}

void mib_notify(enum mib_notification notification, const struct mib_alarm *alarm)
{
	static const oid trap_oid[] = {1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0}; /* snmpTrapOID.0 */
	const oid which[] = {HNBGW_MIB, 0, notification};
	netsnmp_variable_list *values = NULL;

	snmp_varlist_add_variable(&values, trap_oid, OID_LENGTH(trap_oid), ASN_OBJECT_ID, which,
				  sizeof(which));
	add_columns(&values, alarm);
	send_v2trap(values);
	snmp_free_varbind(values);
}
