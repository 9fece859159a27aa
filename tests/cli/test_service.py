"""`kakoi token`, and the ways in which `kakoi serve` refuses to start."""

import socket
import subprocess
import sys

import pytest

import kakoi
from kakoi.web import Tokens


@pytest.fixture
def never_listens(monkeypatch):
    monkeypatch.setattr("kakoi.web.listening.listen", lambda *_, **__: pytest.fail("It listened."))


def test_tokens_are_made_listed_and_revoked(cli):
    secret = cli("token", "create", "hr", "--write", "people", "--read", "teams").stdout.strip()
    cli("token", "create", "dpo", "--write-all", "--erase", "--author", "Privacy")
    with kakoi.open("store.kakoi") as store:
        assert Tokens(store).find(secret).name == "hr"
    assert [[*token.values()][:5] for token in cli.json("token", "list")] == [
        ["dpo", "Privacy", True, True, True],
        ["hr", "hr", ["people", "teams"], ["people"], False],
    ]
    assert "people, teams" in cli("token", "list").stdout
    assert "already" in cli("token", "create", "hr", "--read-all", exit=1).stderr
    cli("token", "revoke", "hr")
    assert [token["name"] for token in cli.json("token", "list")] == ["dpo"]
    assert "no token named" in cli("token", "revoke", "hr", exit=1).stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "token create idle",
        "token create nowhere --read-all --erase",
        "serve --host 0.0.0.0 --no-tokens",
        "serve --max-body lots",
        "serve --max-push 0",
        "serve --port 70000",
    ],
)
def test_wrong_usage_makes_no_store(cli, tmp_path, never_listens, arguments):
    cli(*arguments.split(), exit=2)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("options", [("--host", "0.0.0.0"), ("--host", ""), ("--tokens",)], ids=str)
def test_it_does_not_start_without_the_tokens_that_it_needs(cli, never_listens, options):
    kakoi.open("store.kakoi").close()
    assert "kakoi token create" in cli("serve", *options, exit=1).stderr


def test_any_other_address_asks_every_caller_for_a_token(cli, monkeypatch):
    apps = []
    monkeypatch.setattr("kakoi.web.listening.listen", lambda app, *_, **__: apps.append(app))
    cli("token", "create", "mirror", "--read-all")
    assert "unencrypted" in cli("serve", "--host", "0.0.0.0").stderr
    assert apps[0].state.settings.tokens is True


def test_a_read_only_server_makes_no_store(cli, never_listens):
    assert "no store" in cli("serve", "--read-only", exit=1).stderr


def test_a_taken_port_and_a_bad_certificate_are_explained(cli, tmp_path):
    (tmp_path / "bad.pem").write_text("no certificate")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "another --port" in cli("serve", "--port", port, exit=1).stderr
        assert "PEM" in cli("serve", "--port", port, "--tls-cert", "bad.pem", exit=1).stderr


@pytest.mark.parametrize("package", ["starlette", "uvicorn"])
def test_a_missing_extra_is_named(tmp_path, package):
    program = f"import sys, kakoi.cli; sys.modules[{package!r}] = None; kakoi.cli.main()"
    command = [sys.executable, "-c", program, "serve", "--port", "0"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr.count("kakoi[server]")) == (1, 1)
