"""FreeRADIUS with the example that is shipped, and its radclient."""

import shutil

from harness.radius import SECRET, section

from .daemons import EXAMPLES, write_secret


class FreeRadius:
    def __init__(self, daemons):
        self.daemons, self.folder = daemons, daemons.world.directory / "freeradius"
        self.settings = section(daemons.world, servers="127.0.0.1:1812", listen="127.0.0.1:3799")
        shutil.copytree(EXAMPLES / "freeradius", self.folder)
        write_secret(self.folder)
        self.process = daemons.start(self.folder, ["freeradius", "-f", "-d", self.folder])
        daemons.expect(self.process, lambda: "Ready to process" in (self.folder / "log").read_text(), "FreeRADIUS")

    def radclient(self, kind, *attributes, secret=SECRET.decode()):
        """Returns what it prints."""
        (self.folder / "request").write_text("\n".join(attributes))
        patience = "10" if secret == SECRET.decode() else "0.2"
        return self.daemons.run("radclient", "-d", self.folder, "-r", "1", "-t", patience,
                                "-f", self.folder / "request", "127.0.0.1:3799", kind, secret, check=False)
