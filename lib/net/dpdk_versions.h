/* All that differs between DPDK 22.11 and 24.11. The code uses the newer names. */
#pragma once

#include <rte_version.h>

#define DPDK_BEFORE(year, month) (RTE_VERSION < RTE_VERSION_NUM(year, month, 0, 0))

#if DPDK_BEFORE(23, 3)
#define RTE_TEL_UINT_VAL RTE_TEL_U64_VAL
#define rte_tel_data_add_array_uint rte_tel_data_add_array_u64
#define rte_tel_data_add_dict_uint rte_tel_data_add_dict_u64
#endif

#if DPDK_BEFORE(23, 11)
#define rte_eth_bond_member_add rte_eth_bond_slave_add
#define rte_eth_bond_member_remove rte_eth_bond_slave_remove
#define rte_eth_bond_active_members_get rte_eth_bond_active_slaves_get
#define rte_eth_bond_8023ad_member_info rte_eth_bond_8023ad_slave_info
#endif

#if DPDK_BEFORE(24, 11)
#define RTE_ICMP_TYPE_ECHO_REQUEST RTE_IP_ICMP_ECHO_REQUEST
#define RTE_ICMP_TYPE_ECHO_REPLY RTE_IP_ICMP_ECHO_REPLY
#endif

/* Whether rte_eal_init() prints the reason for its failure on stderr as well as logging it. */
#define DPDK_PRINTS_FATAL_ERROR DPDK_BEFORE(24, 11)
