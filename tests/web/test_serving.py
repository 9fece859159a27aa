"""A real server: under many writers, when told to stop, and over TLS."""

import signal
import socket
import ssl
import time
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

import kakoi
from tests.web.clients import refusal
from tests.web.server import PATIENCE, serving
from tests.web.writers import Writer, acknowledged, at_once, statuses


def begin_write(server, path, size):
    """Send a request up to its body, and return the connection once the server wants that."""
    url = httpx.URL(server.url)
    connection = socket.create_connection((url.host, url.port), PATIENCE)
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n"
    connection.sendall(f"{head}Content-Length: {size}\r\n\r\n".encode())
    assert connection.recv(4096).startswith(b"HTTP/1.1 100")
    return connection


def wait_for(server, text):
    deadline = time.monotonic() + PATIENCE
    while text not in server.log.read_text():
        assert time.monotonic() < deadline, server.log.read_text()
        time.sleep(0.01)


def test_32_writers_lose_nothing_even_if_the_server_is_then_killed(place, store):
    names = [f"w{number}" for number in range(32)]
    with store.transaction() as tx:
        tx.put_node("load/counter", {"n": 0})
    with serving(place) as server:
        writers = at_once(server.url, names, Writer.create, 3)
        writers += at_once(server.url, names[:8], Writer.increment, 2)
        server.kill()
    assert statuses(writers).keys() <= {200, 201, 412}
    assert store.snapshot().node("load/counter").data == {"n": 16}
    assert store.snapshot().counts("load")["nodes"] == 32 * 3 + 1
    *made, _ = store.log()
    assert sorted(acknowledged(writers)) == sorted((each.id, each.author) for each in made)
    store.verify()


def test_reads_go_on_while_more_writers_wait_than_there_are_threads(place, store):
    with serving(place) as server:
        with store.transaction():
            waiting = [begin_write(server, f"/s/node/{number}", 2) for number in range(50)]
            for connection in waiting:
                connection.sendall(b"{}")
            assert server.client().get("/-/nodes").json()["items"] == []
        for connection in waiting:
            with connection:
                assert connection.recv(4096).startswith(b"HTTP/1.1 201")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["SIGTERM", "SIGINT"])
def test_a_stopping_server_finishes_the_write_under_way_and_closes_its_store(tmp_path, number):
    place = tmp_path / "store.kakoi"
    with serving(place, "--log-requests") as server:
        begin_write(server, "/s/node/abandoned", 2).close()
        with begin_write(server, "/s/node/late", 2) as connection:
            server.process.send_signal(number)
            wait_for(server, "Shutting down")
            connection.sendall(b"{}")
            assert connection.recv(4096).startswith(b"HTTP/1.1 201")
        assert server.process.wait(PATIENCE) == 0
        assert "POST /s/node/late" in server.log.read_text()
        assert "Traceback" not in server.log.read_text()
    assert list(tmp_path.iterdir()) == [place]
    with kakoi.open(place) as store:
        assert [node.id for node in store.snapshot().nodes()] == ["s/late"]


def test_the_options_reach_a_server_on_loopback_over_tls(tmp_path):
    place, pem = tmp_path / "store.kakoi", self_signed(tmp_path / "site.pem")
    kakoi.open(place).close()
    options = "--tls-cert", pem, "--read-only", "--max-body", "1K", "--allow-host", "data.example"
    with serving(place, *options) as server:
        assert server.url.startswith("https://127.0.0.1:")
        client = server.client(verify=ssl.create_default_context(cafile=pem))
        assert client.get("/-/log", headers={"Host": "data.example"}).status_code == 200
        assert client.get("/-/log", headers={"Host": "other.example"}).status_code == 403
        assert client.get("/-/log", headers={"Origin": "https://other.example"}).status_code == 403
        assert refusal(client.post("/s/node/a", content=bytes(1024))) == (403, "ReadOnlyStore")
        assert refusal(client.post("/s/node/a", content=bytes(1025))) == (413, "TooLarge")


def test_a_replica_is_told_how_to_trust_a_servers_own_certificate(tmp_path, monkeypatch):
    pem = self_signed(tmp_path / "site.pem")
    with serving(tmp_path / "hub", "--tls-cert", pem) as server, kakoi.open(":memory:") as site:
        with pytest.raises(kakoi.Unreachable, match="SSL_CERT_FILE"):
            site.pull(server.url)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
        with pytest.raises(kakoi.InvalidValue, match="SSL_CERT_FILE"):
            site.pull(server.url)
        monkeypatch.setenv("SSL_CERT_FILE", str(pem))
        assert not site.pull(server.url)


def self_signed(path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=test")
    valid = now - timedelta(days=1), now + timedelta(days=1)
    addresses = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid)
    certificate = builder.add_extension(addresses, critical=False).sign(key, hashes.SHA256())
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    private = key.private_bytes(pem, form, serialization.NoEncryption())
    path.write_bytes(certificate.public_bytes(pem) + private)
    return path
