"""One history in a file and on a server."""

import kakoi
from tests.writing import put


def test_a_clone_either_way_has_the_same_versions_and_records(url, tmp_path):
    with kakoi.open(tmp_path / "first") as first:
        with first.transaction(message="NUL \0") as tx:
            for name in ("B", "a", "a\0", "a b", "é", "😀"):
                tx.put_edge(tx.put_node(f"x/{name}", {"\0": name}), "y/ghost")
        first.create_branch("side")
        put(first, "x/main")
        put(first, "x/side", branch="side")
        first.merge("side")
        first.erase("x/a", reason="asked")
        with kakoi.clone(first, url) as second, kakoi.clone(url, tmp_path / "third") as third:
            for copy in (second, third):
                assert copy.branches() == first.branches()
                assert list(copy.log()) == list(first.log())
                assert list(copy.snapshot().records()) == list(first.snapshot().records())
                assert copy.verify() == first.verify()


def test_hosts_that_receive_the_same_versions_at_once_store_each_once(url, tmp_path, elsewhere):
    def pull():
        with kakoi.open(url) as store:
            store.pull(tmp_path / "source")

    with kakoi.open(tmp_path / "source") as source:
        versions = [put(source, f"a/{number}") for number in range(10)]
    for pulling in [elsewhere(pull) for _ in range(4)]:
        pulling.result()
    with kakoi.open(url) as store:
        assert list(store.follow(timeout=0)) == versions
        assert store.verify().versions == 10


def test_a_clone_remembers_its_origin_without_the_password(cluster, url, tmp_path):
    cluster.execute("CREATE ROLE cloner LOGIN SUPERUSER PASSWORD 'open-sesame'")
    with kakoi.open(url) as store:
        put(store, "a/1")
    with kakoi.clone(url.replace("kakoi@", "cloner:open-sesame@"), tmp_path / "copy") as copy:
        assert copy.remotes() == {"origin": url.replace("kakoi@", "cloner@")}
    assert b"sesame" not in (tmp_path / "copy").read_bytes()
