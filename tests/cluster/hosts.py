"""Test hosts: network namespaces, so that what a test starts stays off every real network."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
PATIENCE_S = 180
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin", "/sbin"])


def wait_until(condition, what):
    end = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < end, f"waited in vain for {what}"
        time.sleep(0.02)
    return found


class Program:
    def __init__(self, command, environment):
        self._files = [tempfile.TemporaryFile(), tempfile.TemporaryFile()]  # noqa: SIM115
        self.process = subprocess.Popen(
            [str(word) for word in command],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=self._files[0],
            stderr=self._files[1],
            start_new_session=True,
        )

    @property
    def out(self):
        return os.pread(self._files[0].fileno(), 1 << 24, 0).decode()

    @property
    def errors(self):
        return os.pread(self._files[1].fileno(), 1 << 24, 0).decode()

    def wait_for(self, text):
        def said():
            ended = self.process.poll() is not None
            found = text in self.out or text in self.errors
            assert found or not ended, f"ended without saying {text!r}:\n{self.errors}"
            return found

        wait_until(said, text)
        return self

    def signal(self, number):
        """To the whole group, as a terminal sends it."""
        os.killpg(self.process.pid, number)

    def finish(self, status=0):
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(PATIENCE_S)
        assert self.process.returncode == status, f"{self.process.returncode}: {self.errors}"
        assert "Traceback" not in self.errors
        return self


class Host:
    """With its own mounts too, unless `wrapper` makes the namespaces."""

    def __init__(self, folder, wrapper=None):
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("AWS_", "DASK_", "KUBE", "SSH_", "SLURM_"))
            and not name.lower().endswith("_proxy")
        } | {"PATH": PATH}
        hold = ["sh", "-c", 'ip link set lo up && echo "$SLURM_CONF ready" && cat']
        unshare = ["unshare", "--net", "--mount"]
        self._holder = Program([*(wrapper or unshare), *hold], self.environment).wait_for("ready")
        self.pid = self._holder.process.pid
        self._namespace = Path(f"/proc/{self.pid}/ns/net").readlink()
        assert self._namespace != Path("/proc/self/ns/net").readlink()
        mounts = [] if wrapper else ["--mount"]
        self._enter = ["nsenter", f"--target={self.pid}", "--net", *mounts, "env", "-C", folder]
        self._programs = []
        if wrapper:
            self.environment["SLURM_CONF"] = self._holder.out.split()[0]

    def start(self, *command, **variables):
        self._programs.append(Program([*self._enter, *command], self.environment | variables))
        return self._programs[-1]

    def run(self, *command, status=0, **variables):
        return self.start(*command, **variables).finish(status)

    def hide(self, folder):
        """Lay an empty disk over a folder, for this host alone."""
        self.run("mount", "-t", "tmpfs", "none", folder)

    def listening(self, but=()):
        """The address and port of every socket that listens here, but those of these programs."""
        options = ["--no-header", "--listening", "--tcp", "--udp", "--numeric", "--processes"]
        lines = self.run("ss", *options).out.splitlines()
        ours = [line for line in lines if not any(f'"{name}' in line for name in but)]
        return {tuple(line.split()[4].rsplit(":", 1)) for line in ours}

    def wait_for_port(self, port):
        wait_until(lambda: any(at == str(port) for _, at in self.listening()), f"port {port}")

    def processes(self, containing=""):
        """All descend from what a test started here, since nothing else knows the namespace."""
        found = []
        for process in psutil.process_iter():
            with suppress(OSError, psutil.Error):
                here = Path(f"/proc/{process.pid}/ns/net").readlink() == self._namespace
                if here and containing in " ".join(process.cmdline()):
                    found.append(process)
        return found

    def wait_until_gone(self, containing):
        wait_until(lambda: not self.processes(containing), f"{containing} to end")

    def wait_for_no_python(self):
        self.wait_until_gone(str(Path(sys.executable).parent))

    def close(self):
        self._holder.process.stdin.close()
        self._holder.process.wait(PATIENCE_S)
        while left := self.processes():
            for process in left:
                with suppress(psutil.Error):
                    process.send_signal(signal.SIGKILL)
        for program in self._programs:
            program.process.stdin.close()
            program.process.wait()


def join(hub, *others):
    """Put hosts on one bridge, as 10.77.0.1 (the hub), 10.77.0.2 and so on."""
    hub.run("ip", "link", "add", "lan", "type", "bridge")
    for number, host in enumerate(others):
        peer = ["peer", "name", "lan", "netns", host.pid]
        hub.run("ip", "link", "add", f"port{number}", "up", "master", "lan", "type", "veth", *peer)
    for number, host in enumerate([hub, *others], 1):
        host.run("ip", "addr", "add", f"10.77.0.{number}/24", "dev", "lan")
        host.run("ip", "link", "set", "lan", "up")
