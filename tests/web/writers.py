"""Clients that write to one server at once, and a count of what their writes left."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from threading import Barrier
from time import perf_counter
from typing import NamedTuple

from tests.web.server import PATIENCE

COUNTER = "/load/node/counter"


class Answer(NamedTuple):
    method: str
    status: int
    seconds: float
    version: str | None


class Writer:
    """One client with one connection. It costs little, so that a timing is of the server."""

    def __init__(self, url, name):
        self.connection = HTTPConnection(url.removeprefix("http://"), timeout=PATIENCE)
        self.name, self.answers = name, []

    def send(self, method, path, body=None, headers=None):
        start = perf_counter()
        query = "" if method == "GET" else f"?author={self.name}"
        self.connection.request(method, path + query, body and json.dumps(body), headers or {})
        response = self.connection.getresponse()
        content, version = response.read(), response.getheader("Kakoi-Version")
        self.answers.append(Answer(method, response.status, perf_counter() - start, version))
        return response, content

    def create(self, number):
        self.send("POST", f"/load/node/{self.name}-{number}", {"data": {"n": number}})

    def increment(self, _):
        """Add one to the counter that all share, and try again if another got there first."""
        while True:
            read, content = self.send("GET", COUNTER)
            body = {"data": {"n": json.loads(content)["data"]["n"] + 1}}
            written, _ = self.send("PUT", COUNTER, body, {"If-Match": read.getheader("ETag")})
            if written.status != 412:
                return


def at_once(url, names, act, times):
    """Have a writer of each name act some times, all starting together. Return the writers."""
    start = Barrier(len(names))

    def work(name):
        writer = Writer(url, name)
        with closing(writer.connection):
            start.wait()
            for number in range(times):
                act(writer, number)
        return writer

    with ThreadPoolExecutor(len(names)) as pool:
        return list(pool.map(work, names))


def statuses(writers):
    return Counter(answer.status for writer in writers for answer in writer.answers)


def acknowledged(writers):
    """Return the ID and the author of the version that each successful write was told of."""
    return [
        (answer.version, writer.name)
        for writer in writers
        for answer in writer.answers
        if answer.method != "GET" and answer.status < 300
    ]
