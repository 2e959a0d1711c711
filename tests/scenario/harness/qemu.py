"""A Linux guest on an emulated CPU, whose second serial port runs each line as a command."""

import socket
import subprocess

PATIENCE = 120


class Machine:
    def __init__(self, directory, options, qemu=("qemu-system-x86_64",), patience=PATIENCE):
        console = directory / "console.log"
        console.touch()
        self.console = open(console, errors="replace")
        self.shell, serial_port = socket.socketpair()
        self.shell.settimeout(patience)
        self.output = self.shell.makefile(errors="replace")
        with serial_port:
            self.process = subprocess.Popen([
                "setpriv", "--pdeathsig", "KILL", *qemu, "-accel", "tcg", "-nodefaults", "-display", "none",
                "-no-reboot", "-serial", f"file:{console}", "-serial", "chardev:shell",
                "-chardev", f"socket,id=shell,fd={serial_port.fileno()}", *options,
            ], pass_fds=[serial_port.fileno()])

    def result(self):
        """The exit status and the output of the boot or of the last command."""
        output = ""
        while not (line := self.output.readline()).startswith("exit status"):
            assert line, f"the guest has stopped:\n{self.console.read()}"
            output += line
        return int(line.split()[-1]), output.strip()

    def expect_success(self):
        status, output = self.result()
        assert status == 0, output + self.console.read()
        return output

    def send(self, command):
        self.shell.sendall(command.encode() + b"\n")

    def run(self, command):
        self.send(command)
        return self.expect_success()

    def stop(self):
        self.process.kill()
        self.process.wait()
