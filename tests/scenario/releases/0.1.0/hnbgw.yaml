gateway: {plmn: 262-042, rnc_id: 4100}
lcores: {workers: [2, any], core_facing: 1, user_plane: [3], idle: poll}
ports:
  access:
    pci: "0000:3b:00.0"
    address: [198.18.0.1/24, 198.18.0.3/24]
    router: 198.18.0.2
    routes: [{to: 10.0.0.0/8, via: 198.18.0.4}]
    vlan: 100
    mtu: 1400
    arp_lifetime: 1m
    queues: 2
  core: {interface: iu0, address: [198.19.0.1/24]}
  core_backup: {vdev: net_null0, address: [198.19.1.1/24]}
iuh:
  port: 29170
  register_timeout: 1.5min
  ue_idle_timeout: 48h
  sctp: {rto_initial: 2s, rto_min: 500ms, rto_max: 20 s, heartbeat: 10s, sack_delay: 100ms,
         max_retransmissions: 9, path_max_retransmissions: 7}
iu:
  point_code: 189
  global_title: "+4900001"
  network_indicator: national
  traffic_mode: override
  links:
    - {remote: [198.19.0.2, 198.19.1.2], port: 2906, local_port: 2907, routing_context: 7, asp_id: 3, audit: yes}
    - {remote: [198.19.0.3], routing_context: none, reaches: [0.23.4]}
    - {remote: [198.19.0.4], routing_context: dynamic}
  msc:
    - {point_code: 0.23.1, name: north, nri: [1-100, 120], weight: 2, cr_data_limit: 130}
    - {point_code: 0.23.2, global_title: "4900002", plmn: [262-01], drain: true}
  sgsn: [{point_code: 0.23.4}]
  cs_nri_bits: 8
  ps_nri_bits: 6
  cs_null_nri: [0]
  ps_null_nri: [0-1]
  timers: {reconnect: 2s, heartbeat: 0s, inactivity_receive: 2h}
user_plane: {cs: relay, ps: direct, mux_port: 4000, rtp_ports: 10000-20000, reuse_after: 1s}
access:
  lists: [access.csv]
  changes: changes.csv
  unknown_hnb: reject
  foreign_plmn: accept
  locations: [262-01/7, 52.5 13.4 10km, 192.0.2.0/24]
  unregistered_ue: accept
  unidentified_ue: accept
  expiry_grace: 1m
  cs_emergency_priority: 2
  ps_emergency_priority: 3
mobility: {hand_in_timeout: 3s, iurh: gateway, iurh_port: 25472, srnti_prefix_bits: 12}
broadcast: {listen: "127.0.0.1:3452", peers: [192.0.2.0/24], centre: "192.0.2.9:3452", timeout: 2s}
dscp: {iuh: 1, iu: 2, voice: 3, data: 4}
limits: {hnbs: 1000, ues: 0x1000, connections: 3000, tunnels: 4000, ues_per_hnb: 32, connections_per_hnb: 64,
         message_rate: 500, associations_per_address: 4, delay: 20ms, hnb_queue: 65536, neighbours: 1024}
management: {socket: /run/hnbgw/second.sock, metrics: "127.0.0.1:9169"}
log: {level: Warning}
