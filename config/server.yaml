# A server with a two-port NIC bound to DPDK, as docs/deployment.md sets it up.
#
# Choose CPUs on the NIC's NUMA node, and keep other work off them (isolcpus). Every key is in
# docs/configuration.md.

gateway:
  plmn: 001-01
  rnc_id: 23

lcores:
  core_facing: 1
  workers: [2, 3, 4, 5, 6, 7]

ports:
  access:
    pci: 0000:3b:00.0
    address: [192.0.2.10/24, 192.0.2.11/24]   # each holds 30,000 calls
    router: 192.0.2.1          # the security gateway, behind which the HNBs' tunnels end
    mtu: 1400                  # leaves room for IPsec around user data
  core:
    pci: 0000:3b:00.1
    vlan: 100
    address: [198.51.100.10/24, 198.51.100.11/24]
  core_backup:                 # a second path to the STPs, here another VLAN of the same port
    pci: 0000:3b:00.1
    vlan: 200
    address: 203.0.113.10/24

iu:
  point_code: 0.23.5
  links:
    - {remote: [198.51.100.1, 203.0.113.1], routing_context: 1}
    - {remote: [203.0.113.2, 198.51.100.2], routing_context: 1}
  msc:
    - {point_code: 0.23.1, nri: [1-255]}
    - {point_code: 0.23.2, nri: [256-511]}
  sgsn:
    - {point_code: 0.23.4}

user_plane:
  mux_port: 5000

limits:
  hnbs: 1000000
  ues: 4000000
  connections: 1000000

access:
  changes: /var/lib/hnbgw/access.changes   # in the folder that hnbgw.service may write to
  # Admit only the femtocells of a list (docs/access.md). Relative paths start at this file.
  #lists: hnbs.csv
  #unknown_hnb: reject
  #max_removals: 1000

# Keep HNBs and calls through a restart, an upgrade and a crash (docs/upgrade.md).
state:
  folder: /run/hnbgw/state
  # Let a standby on a second machine follow this gateway (docs/redundancy.md).
  #redis: 10.0.0.20:6379
  #redis_password_file: redis.password

# From here on, the gateway uses the kernel's sockets. Each address on which it listens must be
# one of the kernel's, and not one of the ports above. Here, 10.0.0.10 is on the management NIC.
management:
  metrics: 127.0.0.1:9169      # for Prometheus (docs/metrics.md)
  # Record who did what (docs/operating.md). The service makes this folder at its first start.
  #audit: /var/lib/hnbgw/audit.jsonl
  # Provision femtocells over HTTP (docs/api.md).
  #api: 127.0.0.1:9170
  #api_token_file: api.token

# Let an HNB register only the identity that its IPsec tunnel proves (docs/security-gateway.md).
#security_gateway:
#  accounting: 10.0.0.10:1813
#  peers: [10.0.0.1/32]
#  secret_file: segw.secret

# Ask RADIUS servers about the HNBs that the lists do not name (docs/aaa.md).
#aaa:
#  servers: [10.0.0.31:1812, 10.0.0.32:1812]
#  listen: 10.0.0.10:3799
#  secret_file: aaa.secret

# Take public warnings from a cell broadcast centre (docs/broadcast.md).
#broadcast:
#  listen: 10.0.0.10:3452
#  peers: [10.0.0.40/32]
