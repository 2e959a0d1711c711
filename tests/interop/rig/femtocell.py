"""An HNB that sorts what it receives by UE, because a real core runs the procedures of several UEs side by side."""

from collections import defaultdict, deque

from harness import ranap
from harness.iuh import CONNECTIONLESS, DIRECT_TRANSFER, RUA, RUA_CONTEXT_ID, RUA_DOMAIN, Hnb, carried
from harness.per import Pdu


class Femtocell(Hnb):
    def __init__(self, world, address, **registration):
        super().__init__(world, address, **registration)
        self.transfers, self.pages = defaultdict(deque), defaultdict(deque)

    def deliver(self, message):
        self.world.note_pdu("rua" if message.ppid == RUA else "hnbap", message.data)
        pdu = Pdu.parse(message.data)
        if (message.ppid, pdu.procedure) == (RUA, DIRECT_TRANSFER):
            connection = int.from_bytes(pdu[RUA_CONTEXT_ID], "big"), pdu[RUA_DOMAIN][0] >> 7
            self.transfers[connection].append(Pdu.parse(carried(pdu)))
        elif (message.ppid, pdu.procedure) == (RUA, CONNECTIONLESS):
            paging = Pdu.parse(carried(pdu))
            self.pages[paging[ranap.PERMANENT_ID]].append(paging)
        else:
            self.messages.append(message)

    def expect_transfer(self, rua):
        return self.network.take(self.transfers[rua.ue.context, rua.domain], f"RANAP for context {rua.ue.context}")

    def expect_paging(self, imsi):
        return self.network.take(self.pages[ranap.permanent_id(imsi)], f"paging for {imsi}")

    def datagrams(self, port):
        return [datagram for datagram in self.wire.datagrams if datagram.destination == (self.address, port)]

    def expect_udp(self, source, port):
        datagram = self.network.until(lambda: self.datagrams(port), f"UDP for {self.address}:{port}")[0]
        self.wire.datagrams.remove(datagram)
        assert datagram.source == source
        return datagram.payload
