"""A throwaway PostgreSQL cluster on loopback, for tests and benchmarks.

with Cluster(durable=True) as cluster:
    store = kakoi.open(cluster.new_place())
"""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from itertools import count
from pathlib import Path
from urllib.parse import quote

import psycopg


def find_programs():
    """Return the folder of PostgreSQL's server programs, or None. Debian's is not on the path."""
    debian = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    found = max(debian, key=lambda path: float(path.parts[-3]), default=shutil.which("initdb"))
    return found and Path(found).parent


class Cluster:
    """A server of our own. Unless it is `durable`, it does not wait for the disk."""

    def __init__(self, *, durable=False):
        self._programs = find_programs()
        if self._programs is None:
            raise RuntimeError("PostgreSQL's server is not installed: apt-get install postgresql")
        self._durable = durable
        self._user = "postgres" if os.geteuid() == 0 else None  # The server refuses to be root.
        self._schemas = count()
        self._admin = None

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="kakoi-postgres-"))
        self.data = self._folder / "data"
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        try:
            self._initialize()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        if (self.data / "postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        self._run("pg_ctl", "start", "--wait", "-D", self.data, "-l", self._folder / "log")

    def stop(self, mode="immediate"):
        """Stop the server: as in a crash, or with "fast", as an administrator would."""
        if self._admin:
            self._admin.close()
            self._admin = None
        self._run("pg_ctl", "stop", "--wait", "-D", self.data, "-m", mode)

    def url(self, schema="public", *, user="kakoi", database="postgres", port=None):
        """Return a URL. The password of the user `kakoi` is in a file that the URL names."""
        options = quote(f"-csearch_path={schema}", safe="")
        return (
            f"postgresql://{user}@127.0.0.1:{port or self.port}/{database}"
            f"?passfile={quote(str(self._folder / 'passfile'))}&options={options}"
        )

    def new_schema(self):
        schema = f"store_{next(self._schemas)}"
        self.execute(f"CREATE SCHEMA {schema}")
        return schema

    def new_place(self):
        """Return the URL of a new, empty schema."""
        return self.url(self.new_schema())

    def execute(self, sql, parameters=None):
        """Run a statement as the superuser, and return its cursor."""
        self._admin = self._admin or psycopg.connect(self.url(), autocommit=True)
        return self._admin.execute(sql, parameters)

    def _initialize(self):
        password = secrets.token_hex()
        (self._folder / "password").write_text(password)
        (self._folder / "passfile").write_text(f"127.0.0.1:*:*:kakoi:{password}\n")
        (self._folder / "passfile").chmod(0o600)
        if self._user:
            shutil.chown(self._folder, self._user)
            shutil.chown(self._folder / "password", self._user)
        # Under this locale, text sorts otherwise than its bytes do.
        locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en-US"]
        login = ["--username=kakoi", "--auth=md5", f"--pwfile={self._folder / 'password'}"]
        self._run("initdb", "--no-sync", *locale, *login, self.data)
        settings = {
            "listen_addresses": "127.0.0.1",
            "port": self.port,
            "unix_socket_directories": "",
            "fsync": self._durable,
            "autovacuum": self._durable,
        }
        with (self.data / "postgresql.conf").open("a") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments]
        done = subprocess.run(
            command, user=self._user, cwd=self._folder, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"{program} failed: {done.stdout}{done.stderr}")
