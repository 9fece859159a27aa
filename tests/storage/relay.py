"""A relay on loopback to a test's own server. It watches the traffic, and can cut the line."""

import socket
import threading
from contextlib import suppress

READY_FOR_QUERY = b"Z\0\0\0\5"


class Relay:
    def __init__(self, cluster):
        self._server = ("127.0.0.1", cluster.port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = cluster.url(cluster.new_schema(), port=self._listener.getsockname()[1])
        self.sent = self.received = b""
        self.cut_at, self.deliver = None, False
        """Hang up once on these bytes: before the server has them, or with `deliver`, after."""
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def forget(self):
        self.sent = self.received = b""

    @property
    def round_trips(self):
        return self.received.count(READY_FOR_QUERY)

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client):
        with client, socket.create_connection(self._server) as server, suppress(OSError):
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            muted = threading.Event()
            replies = threading.Thread(target=self._reply, args=[server, client, muted])
            replies.start()
            try:
                self._ask(client, server, muted)
            finally:
                server.shutdown(socket.SHUT_WR)
                replies.join()

    def _ask(self, client, server, muted):
        while data := client.recv(1 << 16):
            self.sent += data
            if self.cut_at and self.cut_at in data:
                self.cut_at = None
                muted.set()
                if not self.deliver:
                    return
            server.sendall(data)

    def _reply(self, server, client, muted):
        with suppress(OSError):
            while data := server.recv(1 << 16):
                self.received += data
                if not muted.is_set():
                    client.sendall(data)
                elif READY_FOR_QUERY in data:
                    break
            client.shutdown(socket.SHUT_RDWR)
