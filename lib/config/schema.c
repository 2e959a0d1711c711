/* Every key: its type, range, default and meaning. docs/configuration.md is generated from here. */
#include "config/setting.h"

#include "base/log.h"

#define SECOND 1000
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)

/* Each table defines IN as the struct that its keys are fields of. */
#define FIELD(name, member) \
	.key = (name), .offset = offsetof(IN, member), .size = sizeof(((IN *)0)->member)
#define FIELDS(name, member)                                                                 \
	.key = (name), .offset = offsetof(IN, member), .size = sizeof(((IN *)0)->member[0]), \
	.max_items = ARRAY_SIZE(((IN *)0)->member), .count_offset = offsetof(IN, member##_count)
#define KEY(member) FIELD(#member, member)
#define LIST(member) FIELDS(#member, member)

#define NUMBER(low, high) .type = &number_value, .min = (low), .max = (high)
#define TIME(low, high) .type = &duration_value, .min = (low), .max = (high)
#define RANGE(low, high) .type = &range_value, .min = (low), .max = (high)
#define CHOICE(...) .type = &choice_value, .choices = ((const char *const[]){__VA_ARGS__, NULL})

#define POLICY(usual) CHOICE("reject", "accept"), .fallback = (usual)
#define FIXED .effect = BY_RESTART
#define SIZES_A_POOL .effect = BY_RESTART_IF_RAISED

/* clang-format off */

#define IN __typeof__(((struct config *)0)->gateway)
static const struct setting gateway[] = {
	{KEY(plmn), .type = &plmn_value, .required = true,
	 .help = "the PLMN of the Global RNC-ID; MNC 01 and 001 differ"},
	{KEY(rnc_id), NUMBER(0, 65535), .required = true,
	 .help = "the RNC-ID of the gateway and of all its HNBs; from 4096 it is an Extended RNC-ID"},
	{0},
};
#undef IN

#define IN struct lcores_config
static const struct setting lcores[] = {
	{LIST(workers), .type = &cpu_value, .fallback = "any",
	 .help = "one worker per entry, on that CPU; a CPU may repeat, and 2-7 stands for six entries"},
	{KEY(core_facing), .type = &cpu_value, .fallback = "any",
	 .help = "the CPU of the core-facing lcore"},
	{LIST(user_plane), .type = &cpu_value,
	 .help = "lcores for the user plane, at most one per worker; left out, the core-facing one"},
	{KEY(idle), CHOICE("auto", "poll", "sleep"), .fallback = "auto",
	 .help = "what an idle lcore does; auto polls if every lcore has a CPU of its own"},
	{0},
};
#undef IN

#define IN struct route_config
static const struct setting route[] = {
	{KEY(to), .type = &prefix_value, .required = true, .help = "the network"},
	{KEY(via), .type = &address_value, .required = true, .help = "its router"},
	{0},
};
#undef IN

#define IN struct port_config
static const struct setting port[] = {
	{LIST(pci), .type = &string_value, .usually_one = true,
	 .help = "a NIC bound to DPDK, such as 0000:3b:00.0; device arguments may follow a comma"},
	{LIST(interface), .type = &string_value, .usually_one = true,
	 .help = "a kernel link without an IP address; needs no hugepages"},
	{KEY(vdev), .type = &string_value,
	 .help = "a DPDK virtual device with its arguments"},
	{KEY(bond), CHOICE("none", "lacp", "failover"),
	 .help = "makes one link of the NICs or kernel links that the port lists"},
	{LIST(address), .type = &prefix_value, .required = true,
	 .help = "the gateway's addresses, IPv4 or IPv6 or both; signalling uses the first of each family"},
	{LIST(router), .usually_one = true, .type = &address_value,
	 .help = "the default router; one for each family"},
	{LIST(routes), .children = route, .help = "further routes; the longest match wins"},
	{KEY(vlan), NUMBER(1, 4094), .help = "the 802.1Q tag; left out, frames are untagged"},
	{KEY(mtu), NUMBER(576, 9000), .fallback = "1500", .help = "the largest IP packet to send"},
	{KEY(arp_lifetime), TIME(100, HOUR), .fallback = "30s",
	 .help = "after this, a neighbour is asked again if it is in use, and else forgotten"},
	{KEY(queues), NUMBER(1, 64),
	 .help = "the most queues to use; left out, one per lcore on a NIC and one elsewhere"},
	{0},
};
#undef IN

#define PORT(name, id) .key = (name), .offset = (id) * sizeof(struct port_config), \
	.size = sizeof(struct port_config), .children = port
static const struct setting ports[] = {
	{PORT("access", PORT_ACCESS), .required = true,
	 .help = "towards the HNBs; takes one of pci, interface and vdev"},
	{PORT("core", PORT_CORE), .required = true,
	 .help = "towards the core, with the same keys; it may name the same device"},
	{PORT("core_backup", PORT_CORE_BACKUP), .omissible = true,
	 .help = "a second path for multi-homed links, with the same keys"},
	{0},
};

#define IN struct sctp_config
#define SCTP_SETTINGS(initial, least, most, beat, delay, tries, path_tries) {                      \
	{KEY(rto_initial), TIME(10, MINUTE), .fallback = (initial),                                \
	 .help = "the retransmission time-out before the first measurement"},                      \
	{KEY(rto_min), TIME(10, MINUTE), .fallback = (least), .help = "its lower bound"},          \
	{KEY(rto_max), TIME(10, 2 * MINUTE), .fallback = (most), .help = "its upper bound"},       \
	{KEY(heartbeat), TIME(10, HOUR), .fallback = (beat),                                       \
	 .help = "how often an idle path is tested"},                                              \
	{KEY(sack_delay), TIME(1, 500), .fallback = (delay),                                       \
	 .help = "the longest that an acknowledgement waits"},                                     \
	{KEY(max_retransmissions), NUMBER(1, 100), .fallback = (tries),                            \
	 .help = "time-outs in a row that end an association"},                                    \
	{KEY(path_max_retransmissions), NUMBER(1, 100), .fallback = (path_tries),                  \
	 .help = "time-outs in a row that mark a path as failed"},                                 \
	{0},                                                                                       \
}
static const struct setting iuh_sctp[] = SCTP_SETTINGS("1s", "1s", "10s", "30s", "200ms", "8", "8");
static const struct setting iu_sctp[] = SCTP_SETTINGS("500ms", "300ms", "1s", "1s", "20ms", "5", "2");
#undef IN

#define IN struct iuh_config
static const struct setting iuh[] = {
	{KEY(port), FIXED, NUMBER(1, 65535), .fallback = "29169", .help = "the SCTP port for HNBs"},
	{KEY(register_timeout), TIME(100, HOUR), .fallback = "1m",
	 .help = "how long an association may stay without a registration"},
	{KEY(ue_idle_timeout), TIME(100, 168 * HOUR), .fallback = "24h",
	 .help = "a UE context that has had no connection for so long is de-registered"},
	{KEY(mtu), FIXED, NUMBER(576, 9000), .fallback = "1280",
	 .help = "the largest IP packet of signalling to an HNB, unless the port's mtu is less; the default fits an IPsec tunnel"},
	{LIST(shared_addresses), .type = &prefix_value,
	 .help = "networks in which several HNBs may have one address; elsewhere a newcomer ends the other's calls"},
	{KEY(sctp), FIXED, .children = iuh_sctp},
	{0},
};
#undef IN

#define IN struct link_config
static const struct setting m3ua_link[] = {
	{LIST(remote), .type = &address_value, .required = true,
	 .help = "the address of the STP or node; several for multi-homing"},
	{FIELD("name", given_name), .type = &string_value,
	 .help = "its name in logs and commands; left out, 0, 1, ..."},
	{KEY(port), NUMBER(1, 65535), .fallback = "2905", .help = "its SCTP port"},
	{KEY(local_port), NUMBER(1, 65535),
	 .help = "the gateway's SCTP port; left out, 2905, counting up for links to one peer"},
	{KEY(routing_context), .type = &routing_context_value, .fallback = "dynamic",
	 .help = "dynamic registers a routing key for the gateway's point code"},
	{KEY(network_appearance), .type = &optional_number_value, .max = UINT32_MAX,
	 .help = "the Network Appearance, if the peer wants one"},
	{KEY(asp_id), NUMBER(1, UINT32_MAX), .help = "the ASP Identifier, if the peer wants one"},
	{LIST(reaches), .type = &point_code_value,
	 .help = "the nodes behind this link, for a link straight to a node; left out, all"},
	{KEY(audit), .type = &flag_value, .fallback = "false",
	 .help = "ask with DAUD about every node when the link comes up"},
	{0},
};
#undef IN

#define IN struct node_config
static const struct setting node[] = {
	{KEY(point_code), .type = &point_code_value, .required = true, .help = "the node's point code"},
	{KEY(name), .type = &string_value, .help = "its name in logs; left out, msc0, msc1, ..."},
	{KEY(global_title), .type = &digits_value, .help = "address it by this E.164 number"},
	{LIST(nri), RANGE(0, 1023), .help = "the NRIs that it owns"},
	{LIST(plmn), .type = &plmn_value, .help = "the PLMNs that it serves; left out, gateway.plmn"},
	{KEY(weight), NUMBER(1, 255), .fallback = "1", .help = "its share of new subscribers"},
	{KEY(drain), .type = &flag_value, .fallback = "false",
	 .help = "give it only its own subscribers, and emergencies that have no other node"},
	{KEY(cr_data_limit), NUMBER(0, 255), .fallback = "128",
	 .help = "the most RANAP octets in an SCCP CR; a longer message follows an empty CR"},
	{0},
};
#undef IN

#define IN struct iu_timers
static const struct setting iu_timers[] = {
	{KEY(reconnect), TIME(10, HOUR), .fallback = "1s", .help = "between attempts to open a link"},
	{KEY(ack), TIME(10, MINUTE), .fallback = "2s", .help = "M3UA T(ack): repeats a request"},
	{KEY(heartbeat), TIME(0, HOUR), .fallback = "10s",
	 .help = "between M3UA heartbeats; after two unanswered the link is closed; 0s sends none"},
	{KEY(reset), TIME(10, HOUR), .fallback = "5s", .help = "repeats an unanswered RANAP RESET"},
	{KEY(paging), TIME(10, HOUR), .fallback = "15s", .help = "remembers which node paged a UE"},
	{KEY(paging_repeat), TIME(0, HOUR), .fallback = "15s",
	 .help = "a page this soon after an unanswered one is a repeat, and goes to the whole area"},
	{KEY(overload_ignore), TIME(10, HOUR), .fallback = "1s",
	 .help = "RANAP TigOR: further OVERLOAD messages are ignored, or not sent"},
	{KEY(overload_step), TIME(10, HOUR), .fallback = "5s",
	 .help = "RANAP TinTR: throttling eases by one step of 16"},
	{KEY(connect), TIME(10, HOUR), .fallback = "1m", .help = "SCCP T(conn est): waits for the CC"},
	{KEY(release_wait), TIME(10, HOUR), .fallback = "15s",
	 .help = "waits for the core to release after the HNB's last message"},
	{KEY(release), TIME(10, HOUR), .fallback = "10s",
	 .help = "SCCP T(rel) and T(repeat rel): repeats an unanswered RLSD"},
	{KEY(release_give_up), TIME(10, HOUR), .fallback = "1m",
	 .help = "SCCP T(int): stops repeating it"},
	{KEY(inactivity_send), TIME(10, HOUR), .fallback = "5m",
	 .help = "SCCP T(ias): sends IT on a quiet connection"},
	{KEY(inactivity_receive), TIME(10, 2 * HOUR), .fallback = "21m",
	 .help = "SCCP T(iar): releases a connection on which nothing arrives"},
	{KEY(reassembly), TIME(10, MINUTE), .fallback = "10s",
	 .help = "SCCP T(reassembly): waits for the segments of an XUDT"},
	{KEY(subsystem_test), TIME(10, HOUR), .fallback = "10s",
	 .help = "SCCP T(stat info): asks again about a node that is reported down"},
	{KEY(redirect), TIME(10, MINUTE), .fallback = "20s",
	 .help = "how long a UE's first message may be rerouted among operators"},
	{0},
};
#undef IN

#define IN struct iu_config
static const struct setting iu[] = {
	{KEY(point_code), FIXED, .type = &point_code_value, .required = true,
	 .help = "the gateway's point code, in 3.8.3 form or as a number"},
	{KEY(global_title), FIXED, .type = &digits_value,
	 .help = "the gateway's E.164 number, given to nodes that have a global title"},
	{KEY(network_indicator), FIXED, CHOICE("international", "spare", "national", "reserved"),
	 .fallback = "international", .help = "the MTP network indicator"},
	{KEY(traffic_mode), FIXED, CHOICE("auto", "override", "loadshare"), .fallback = "auto",
	 .help = "override keeps one link active; auto shares load, and names no mode on one link"},
	{LIST(links), .children = m3ua_link, .required = true, .help = "the M3UA links"},
	{FIELDS("msc", pools[DOMAIN_CS].nodes), .children = node, .help = "the CS nodes"},
	{FIELDS("sgsn", pools[DOMAIN_PS].nodes), .children = node,
	 .help = "the PS nodes, with the same keys"},
	{FIELD("cs_nri_bits", pools[DOMAIN_CS].nri_bits), NUMBER(1, MAX_NRI_BITS), .fallback = "10",
	 .help = "the length of an MSC's NRI"},
	{FIELD("ps_nri_bits", pools[DOMAIN_PS].nri_bits), NUMBER(1, MAX_NRI_BITS), .fallback = "10",
	 .help = "the length of an SGSN's NRI"},
	{FIELDS("cs_null_nri", pools[DOMAIN_CS].null_nri), RANGE(0, 1023),
	 .help = "NRIs that ask for another MSC, even where one owns them"},
	{FIELDS("ps_null_nri", pools[DOMAIN_PS].null_nri), RANGE(0, 1023),
	 .help = "the same for SGSNs"},
	{KEY(timers), .children = iu_timers},
	{KEY(sctp), FIXED, .children = iu_sctp},
	{0},
};
#undef IN

#define IN struct user_plane_config
static const struct setting user_plane[] = {
	{FIELD("cs", modes[DOMAIN_CS]), CHOICE("relay", "direct"), .fallback = "relay",
	 .help = "direct leaves CS bearers between the HNB and the core"},
	{FIELD("ps", modes[DOMAIN_PS]), CHOICE("relay", "direct"), .fallback = "relay",
	 .help = "the same for PS bearers"},
	{KEY(mux_port), NUMBER(1024, 65535),
	 .help = "the UDP port for multiplexed RTP; left out, none is offered"},
	{KEY(rtp_ports), RANGE(1024, 65535), .fallback = "4096-65535",
	 .help = "the UDP ports for RTP and RTCP; a call takes two, on one address of each side"},
	{KEY(reuse_after), TIME(0, HOUR), .fallback = "5s",
	 .help = "the least that a freed port or TEID rests"},
	{LIST(core_sources), .type = &prefix_value,
	 .help = "networks that may send on any bearer from the core side, besides the signalled address"},
	{KEY(hnb_nat), .type = &flag_value, .fallback = "true",
	 .help = "take media from an HNB's Iuh address too, and answer there, as NAT requires"},
	{KEY(offer_both_families), .type = &flag_value, .fallback = "false",
	 .help = "give HNBs the 160-bit transport address that has the access port's IPv4 and IPv6 address"},
	{KEY(hnb_dual_stack), .type = &flag_value, .fallback = "false",
	 .help = "HNBs reach both IP families, so a direct bearer need not have the family of its HNB's Iuh"},
	{0},
};
#undef IN

#define IN struct column_config
static const struct setting column[] = {
	{KEY(name), .type = &string_value, .required = true, .help = "its heading, in any letter case"},
	{KEY(read_as), .type = &choice_value, .choices = list_column_names, .required = true,
	 .help = "what it holds; unused passes it over without a warning"},
	{0},
};
#undef IN

#define IN struct access_config
static const struct setting access_control[] = {
	{LIST(lists), .type = &path_value, .help = "CSV files of HNBs and their members"},
	{LIST(columns), .children = column, .help = "columns that the lists name in their own way"},
	{KEY(max_removals), .type = &optional_number_value, .max = UINT32_MAX,
	 .help = "the most HNBs that a reload may take out of the lists without --force; left out, any number"},
	{KEY(changes), .type = &path_value,
	 .help = "with .sqlite added, keeps the changes made with hnbgwctl and the API; left out, this file's path with .changes added"},
	{KEY(unknown_hnb), POLICY("accept"), .help = "for an HNB that the lists do not name"},
	{KEY(foreign_plmn), POLICY("reject"),
	 .help = "for an HNB whose PLMN is neither the gateway's nor a node's"},
	{LIST(locations), .type = &site_value,
	 .help = "where an HNB may be if the lists do not say; left out, anywhere"},
	{KEY(unregistered_ue), POLICY("reject"),
	 .help = "for a connection of a UE that its HNB has not registered"},
	{KEY(unidentified_ue), POLICY("reject"),
	 .help = "for a UE without an IMSI in a closed cell; if accepted, it is checked at COMMON ID"},
	{KEY(expiry_grace), TIME(0, HOUR), .fallback = "30s",
	 .help = "how long a UE may stay in a closed cell once it is no member"},
	{FIELD("cs_emergency_priority", emergency_priority[DOMAIN_CS]), NUMBER(0, 15), .fallback = "1",
	 .help = "the allocation and retention priority level of an emergency call; 0 for none"},
	{FIELD("ps_emergency_priority", emergency_priority[DOMAIN_PS]), NUMBER(0, 15), .fallback = "0",
	 .help = "the same for PS bearers, which many networks give level 1 as a matter of course"},
	{0},
};
#undef IN

#define IN struct name_pattern
static const struct setting name_pattern[] = {
	{KEY(tunnel), .type = &string_value, .required = true,
	 .help = "the tunnel's name, with {id} for the part that differs among HNBs, and * for any text"},
	{KEY(hnb), .type = &string_value, .fallback = NAME_PATTERN_ID, .help = "the HNB identity that it proves"},
	{0},
};
#undef IN

#define IN struct security_gateway_config
static const struct setting security_gateway[] = {
	{KEY(accounting), .type = &endpoint_value, .required = true,
	 .help = "where RADIUS accounting is received, on the kernel's UDP"},
	{LIST(peers), .type = &prefix_value, .fallback = "127.0.0.0/8", .help = "who may send it"},
	{KEY(secret_file), .type = &path_value, .required = true, .help = "holds the shared secret"},
	{LIST(patterns), .children = name_pattern, .help = "for tunnels whose names differ from their HNBs' identities"},
	{KEY(start_wait), TIME(0, MINUTE), .fallback = "2s",
	 .help = "how long a registration waits for the Start of its tunnel"},
	{KEY(stop_grace), TIME(0, HOUR), .fallback = "2s",
	 .help = "how long an HNB stays after a Stop, in case its tunnel starts again"},
	{KEY(interim_interval), TIME(100, 24 * HOUR),
	 .help = "between a tunnel's interim updates; it ends after missing three; left out, it is learnt"},
	{KEY(max_tunnels), NUMBER(1, 16000000), .fallback = "2000000",
	 .help = "how many addresses and prefixes of tunnels are kept"},
	{KEY(file), .type = &path_value,
	 .help = "keeps the tunnels over a restart; left out, access.changes with the ending .tunnels"},
	{0},
};
#undef IN

#define IN struct aaa_config
static const struct setting aaa[] = {
	{LIST(servers), .type = &endpoint_value, .required = true,
	 .help = "RADIUS servers, in the order in which they are tried"},
	{KEY(listen), .type = &endpoint_value, .help = "where CoA and Disconnect are received; left out, nowhere"},
	{LIST(peers), .type = &prefix_value, .fallback = "127.0.0.0/8", .help = "who may send those, besides the servers"},
	{KEY(secret_file), .type = &path_value, .required = true, .help = "holds the shared secret"},
	{KEY(nas_identifier), .type = &string_value, .fallback = "hnbgw", .help = "the gateway's name in its requests"},
	{KEY(timeout), TIME(10, MINUTE), .fallback = "1s", .help = "repeats an unanswered request"},
	{KEY(tries), NUMBER(1, 10), .fallback = "3", .help = "how often a request is sent to one server"},
	{KEY(dead_time), TIME(100, HOUR), .fallback = "30s",
	 .help = "how long a server that has not answered is passed over"},
	{KEY(cache_lifetime), TIME(100, 480 * HOUR), .fallback = "24h",
	 .help = "how long an Access-Accept stands in for servers that do not answer"},
	{KEY(file), .type = &path_value,
	 .help = "keeps the cache over a restart; left out, access.changes with the ending .aaa"},
	{KEY(no_answer), POLICY("reject"), .help = "for an HNB with neither an answer nor one in the cache"},
	{0},
};
#undef IN

#define IN struct mobility_config
static const struct setting mobility[] = {
	{KEY(hand_in_timeout), TIME(10, MINUTE), .fallback = "5s",
	 .help = "waits for the core's RELOCATION REQUEST, and for the HNB's answer to it"},
	{KEY(iurh), FIXED, CHOICE("direct", "gateway", "off"), .fallback = "direct",
	 .help = "gateway has HNBs connect Iurh to the gateway; off refuses all Iurh mobility"},
	{KEY(iurh_port), FIXED, NUMBER(1, 65535), .fallback = "25471", .help = "the SCTP port for Iurh"},
	{KEY(srnti_prefix_bits), FIXED, NUMBER(1, 16), .fallback = "14",
	 .help = "the length of an HNB's S-RNTI prefix; 4 bits less with an Extended RNC-ID"},
	{0},
};
#undef IN

#define IN struct broadcast_config
static const struct setting broadcast[] = {
	{KEY(listen), FIXED, .type = &endpoint_value,
	 .help = "for SABP from the cell broadcast centre, on the kernel's TCP; left out, none"},
	{LIST(peers), .type = &prefix_value, .fallback = "127.0.0.0/8", .help = "who may connect"},
	{KEY(centre), .type = &endpoint_value,
	 .help = "where to take an HNB's RESTART or FAILURE while no centre is connected"},
	{KEY(timeout), TIME(10, HOUR), .fallback = "5s", .help = "waits for the HNBs' answers"},
	{KEY(report_lost_areas), .type = &flag_value, .fallback = "false",
	 .help = "send SABP FAILURE when the last HNB of a service area goes"},
	{0},
};
#undef IN

#define IN struct state_config
static const struct setting state[] = {
	{KEY(folder), .type = &path_value,
	 .help = "where HNBs and calls are kept through a restart or a crash; left out, they are not"},
	{KEY(max_age), TIME(100, HOUR), .fallback = "2m",
	 .help = "after a longer absence the start is empty"},
	{KEY(redis), .type = &endpoint_value,
	 .help = "the Redis or Valkey server through which a standby follows; left out, none"},
	{KEY(redis_user), .type = &string_value, .help = "left out, the server's default user"},
	{KEY(redis_password_file), .type = &path_value, .help = "left out, no password is sent"},
	{KEY(role), CHOICE("auto", "active", "standby"), .fallback = "auto",
	 .help = "at the start; auto is standby if there is a Redis server, and else active"},
	{0},
};
#undef IN

#define IN struct dscp_config
static const struct setting dscp[] = {
	{KEY(iuh), NUMBER(0, 63), .fallback = "40", .help = "for signalling to HNBs"},
	{KEY(iu), NUMBER(0, 63), .fallback = "40", .help = "for signalling to the core"},
	{KEY(voice), NUMBER(0, 63), .fallback = "46", .help = "for RTP and RTCP"},
	{KEY(data), NUMBER(0, 63), .fallback = "0", .help = "for GTP-U"},
	{KEY(data_uplink), CHOICE("fixed", "keep", "class"), .fallback = "fixed",
	 .help = "GTP-U to the core gets dscp.data, keeps its DSCP, or gets that of its RAB's traffic class"},
	{KEY(data_downlink), CHOICE("fixed", "keep", "class"), .fallback = "fixed",
	 .help = "the same for GTP-U to HNBs"},
	{FIELD("conversational", classes[0]), NUMBER(0, 63), .fallback = "46",
	 .help = "for GTP-U of this traffic class, if it is marked by class"},
	{FIELD("streaming", classes[1]), NUMBER(0, 63), .fallback = "34", .help = "the same"},
	{FIELD("interactive", classes[2]), NUMBER(0, 63), .fallback = "18", .help = "the same"},
	{FIELD("background", classes[3]), NUMBER(0, 63), .fallback = "0", .help = "the same"},
	{0},
};
#undef IN

#define IN struct limits_config
static const struct setting limits[] = {
	{KEY(hnbs), SIZES_A_POOL, NUMBER(1, 4000000), .fallback = "100000", .help = "HNBs"},
	{KEY(ues), SIZES_A_POOL, NUMBER(1, 8000000), .fallback = "400000", .help = "UE contexts"},
	{KEY(connections), SIZES_A_POOL, NUMBER(1, 4000000), .fallback = "200000", .help = "Iu connections"},
	{KEY(tunnels), FIXED, NUMBER(1, 4000000), .fallback = "250000", .help = "relayed PS bearers"},
	{KEY(ues_per_hnb), NUMBER(1, 10000), .fallback = "256",
	 .help = "UE contexts of one HNB; past it, the longest idle one makes room"},
	{KEY(connections_per_hnb), NUMBER(1, 65535), .fallback = "1024",
	 .help = "connections of one HNB, with those that are still being released"},
	{KEY(message_rate), NUMBER(1, 1000000), .fallback = "2000",
	 .help = "messages a second from one HNB; past it, its packets are left for it to repeat"},
	{KEY(associations_per_address), NUMBER(1, 65535), .fallback = "64",
	 .help = "SCTP associations from one IP address"},
	{KEY(ipv6_sender_prefix), FIXED, NUMBER(48, 128), .fallback = "128",
	 .help = "IPv6 addresses that share so many bits count as one address in limits; 64 where each HNB owns a /64"},
	{KEY(delay), TIME(1, MINUTE), .fallback = "30ms",
	 .help = "how long packets and new connections may wait for a worker before it counts as overloaded"},
	{KEY(hnb_queue), FIXED, NUMBER(32768, 16777216), .fallback = "262144",
	 .help = "octets waiting for one HNB; past it, its association is aborted"},
	{KEY(neighbours), FIXED, NUMBER(1, 4000000), .fallback = "65536", .help = "next hops that an lcore knows"},
	{KEY(reassemblies), FIXED, NUMBER(4, 65536), .fallback = "2048",
	 .help = "packets that an lcore puts together from fragments at once; one sender may have 64 of them, or a quarter if that is less"},
	{0},
};
#undef IN

#define IN __typeof__(((struct config *)0)->management)
static const struct setting management[] = {
	{KEY(socket), .type = &path_value, .fallback = DEFAULT_CONTROL_SOCKET,
	 .help = "the control socket, for hnbgwctl"},
	{KEY(metrics), .type = &endpoint_value,
	 .help = "where /metrics and /healthz are served; left out, nowhere"},
	{KEY(api), .type = &endpoint_value, .help = "where the HTTP API is served; left out, nowhere"},
	{KEY(api_token_file), .type = &path_value, .help = "holds the API's bearer token"},
	{KEY(api_certificate_file), .type = &path_value,
	 .help = "holds the API's certificate chain for TLS, as PEM; required unless the API is on loopback"},
	{KEY(api_key_file), .type = &path_value, .help = "holds that certificate's private key, as PEM"},
	{KEY(api_rate), NUMBER(1, 1000000), .fallback = "10000", .help = "the most requests a second to the API"},
	{KEY(audit), .type = &path_value,
	 .help = "the file to which each action is added, with its user and result; left out, none"},
	{0},
};
#undef IN

#define IN __typeof__(((struct config *)0)->log)
static const struct setting logging[] = {
	{KEY(level), .type = &choice_value, .choices = log_level_names, .fallback = "info",
	 .help = "the least important lines to write"},
	{0},
};
#undef IN

#define IN struct config
const struct setting config_schema[] = {
	{KEY(gateway), FIXED, .children = gateway, .required = true, .help = "who the gateway is"},
	{KEY(lcores), FIXED, .children = lcores},
	{KEY(ports), FIXED, .children = ports, .required = true, .help = "the network ports"},
	{KEY(iuh), .children = iuh},
	{KEY(iu), .children = iu, .required = true, .help = "the way to the core"},
	{KEY(user_plane), FIXED, .children = user_plane},
	{KEY(access), .children = access_control},
	{KEY(security_gateway), FIXED, .children = security_gateway, .omissible = true,
	 .help = "with this, an HNB may register only the identity that its IPsec tunnel proves"},
	{KEY(aaa), FIXED, .children = aaa, .omissible = true,
	 .help = "with this, HNBs that the lists do not name are asked about by RADIUS"},
	{KEY(mobility), .children = mobility},
	{KEY(broadcast), .children = broadcast},
	{KEY(state), FIXED, .children = state},
	{KEY(dscp), FIXED, .children = dscp},
	{KEY(limits), .children = limits},
	{KEY(management), FIXED, .children = management},
	{KEY(log), .children = logging},
	{0},
};
#undef IN

/* clang-format on */
