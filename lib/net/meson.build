sources = files(
  'arp.c',
  'device.c',
  'eal.c',
  'fragment.c',
  'icmp.c',
  'link.c',
  'net.c',
  'packet_pool.c',
  'preflight.c',
  'receive.c',
  'rss.c',
  'transmit.c',
)
