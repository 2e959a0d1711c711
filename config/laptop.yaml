# A gateway for any machine: no NIC, hugepages or root. Its ports are shared memory, which
# hnbgw-sim plugs into; the demo runs the two together. For real femtocells, give each port a
# kernel link instead, as in `{interface: iuh0, address: ...}`.

gateway:
  plmn: 001-01
  rnc_id: 23

lcores:
  workers: [any, any]

ports:
  access:
    vdev: net_memif0,role=server,id=0,socket=/tmp/hnbgw-demo.memif
    address: 198.18.0.1/24
    router: 198.18.0.2
  core:
    vdev: net_memif1,role=server,id=1,socket=/tmp/hnbgw-demo.memif
    address: 198.19.0.1/24

iu:
  point_code: 0.23.5
  links:
    - remote: 198.19.0.2
  msc:
    - point_code: 0.23.1
  sgsn:
    - point_code: 0.23.4

user_plane:
  mux_port: 5000

management:
  socket: /tmp/hnbgw-demo.sock
