"""A real `kakoi serve` process on a free loopback port.

with serving(place, "--read-only") as server:
    server.client(secret).get("/-/log")
"""

import re
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

PATIENCE = 60


@dataclass
class Server:
    process: subprocess.Popen
    log: Path
    """All that the process has printed."""
    url: str
    """With no slash at the end."""
    _clients: ExitStack

    def client(self, token=None, **options):
        """Return an HTTP client of this server, which is closed with it."""
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        options = {"timeout": PATIENCE, "verify": False, "trust_env": False} | options
        client = httpx.Client(base_url=self.url, headers=headers, **options)
        self._clients.callback(client.close)
        return client

    def stop(self):
        """Ask the server to stop, and return its exit code."""
        self.process.terminate()
        return self.process.wait(PATIENCE)

    def kill(self):
        """End the server with no warning."""
        self.process.kill()
        self.process.wait(PATIENCE)


@contextmanager
def serving(place, *options):
    """Give a server of the store at `place`, started with these options of `kakoi serve`."""
    command = [sys.executable, "-m", "kakoi", "serve", "--store", place, "--port", 0, *options]
    with tempfile.TemporaryDirectory() as folder, ExitStack() as clients:
        log = Path(folder, "server.log")
        with log.open("wb") as output:
            process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output)
        try:
            yield Server(process, log, _announced_url(process, log), clients)
        finally:
            process.kill()
            process.wait(PATIENCE)


def _announced_url(process, log):
    deadline = time.monotonic() + PATIENCE
    while not (match := re.search(r" at (https?://\S+)\n", log.read_text())):
        if process.poll() is not None or time.monotonic() > deadline:
            raise RuntimeError(f"The server did not start:\n{log.read_text()}")
        time.sleep(0.01)
    return match[1]
