gateway:
  plmn: 262-042
  rnc_id: 4100
lcores:
  workers: [2, any]
  core_facing: 1
  user_plane: [3]
  idle: poll
ports:
  access:
    pci: "0000:3b:00.0"
    address: [198.18.0.1/24, 198.18.0.3/24]
    router: 198.18.0.2
    routes:
      - to: 10.0.0.0/8
        via: 198.18.0.4
    vlan: 100
    mtu: 1400
    arp_lifetime: 1m
    queues: 2
  core:
    interface: "iu0"
    address: [198.19.0.1/24]
    mtu: 1500
    arp_lifetime: 30s
  core_backup:
    vdev: "net_null0"
    address: [198.19.1.1/24]
    mtu: 1500
    arp_lifetime: 30s
iuh:
  port: 29170
  register_timeout: 90s
  ue_idle_timeout: 48h
  sctp:
    rto_initial: 2s
    rto_min: 500ms
    rto_max: 20s
    heartbeat: 10s
    sack_delay: 100ms
    max_retransmissions: 9
    path_max_retransmissions: 7
iu:
  point_code: 0.23.5
  global_title: "4900001"
  network_indicator: national
  traffic_mode: override
  links:
    - remote: [198.19.0.2, 198.19.1.2]
      port: 2906
      local_port: 2907
      routing_context: 7
      asp_id: 3
      audit: true
    - remote: [198.19.0.3]
      port: 2905
      local_port: 2905
      routing_context: none
      reaches: [0.23.4]
      audit: false
    - remote: [198.19.0.4]
      port: 2905
      local_port: 2905
      routing_context: dynamic
      audit: false
  msc:
    - point_code: 0.23.1
      name: "north"
      nri: [1-100, 120-120]
      plmn: [262-042]
      weight: 2
      drain: false
      cr_data_limit: 130
    - point_code: 0.23.2
      name: "msc1"
      global_title: "4900002"
      plmn: [262-01]
      weight: 1
      drain: true
      cr_data_limit: 128
  sgsn:
    - point_code: 0.23.4
      name: "sgsn0"
      plmn: [262-042]
      weight: 1
      drain: false
      cr_data_limit: 128
  cs_nri_bits: 8
  ps_nri_bits: 6
  cs_null_nri: [0-0]
  ps_null_nri: [0-1]
  timers:
    reconnect: 2s
    ack: 2s
    heartbeat: 0s
    reset: 5s
    paging: 15s
    paging_repeat: 15s
    overload_ignore: 1s
    overload_step: 5s
    connect: 1m
    release_wait: 15s
    release: 10s
    release_give_up: 1m
    inactivity_send: 5m
    inactivity_receive: 2h
    reassembly: 10s
    subsystem_test: 10s
    redirect: 20s
  sctp:
    rto_initial: 500ms
    rto_min: 300ms
    rto_max: 1s
    heartbeat: 1s
    sack_delay: 20ms
    max_retransmissions: 5
    path_max_retransmissions: 2
user_plane:
  cs: relay
  ps: direct
  mux_port: 4000
  rtp_ports: 10000-20000
  reuse_after: 1s
access:
  lists: ["access.csv"]
  changes: "changes.csv"
  unknown_hnb: reject
  foreign_plmn: accept
  locations: [262-01/7, 52.5 13.4 10000m, 192.0.2.0/24]
  unregistered_ue: accept
  unidentified_ue: accept
  expiry_grace: 1m
  cs_emergency_priority: 2
  ps_emergency_priority: 3
mobility:
  hand_in_timeout: 3s
  iurh: gateway
  iurh_port: 25472
  srnti_prefix_bits: 12
broadcast:
  listen: 127.0.0.1:3452
  peers: [192.0.2.0/24]
  centre: 192.0.2.9:3452
  timeout: 2s
dscp:
  iuh: 1
  iu: 2
  voice: 3
  data: 4
limits:
  hnbs: 1000
  ues: 4096
  connections: 3000
  tunnels: 4000
  ues_per_hnb: 32
  connections_per_hnb: 64
  message_rate: 500
  associations_per_address: 4
  delay: 20ms
  hnb_queue: 65536
  neighbours: 1024
management:
  socket: "/run/hnbgw/second.sock"
  metrics: 127.0.0.1:9169
log:
  level: warning
# The access lists name 5 HNBs and 5 members.
