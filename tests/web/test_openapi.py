"""The OpenAPI document says what the service does."""

import re

import pytest

import kakoi
from kakoi.web import create_app
from tests.web.clients import client_of

KINDS = {"object": dict, "array": list, "string": str, "integer": int, "boolean": bool}


@pytest.fixture(scope="module")
def store():
    with kakoi.open(":memory:") as opened:
        opened.tag("start")
        with opened.transaction(meta={"n": 1}) as tx:
            tx.put_node("s/a", count=2, members=["s/b"])
            tx.put_node("s/b", instance_of="s/a")
            tx.put_edge("s/a", "s/b", directed=False)
            tx.put_hyperedge(["s/a", "s/b"], ["s/c"])
            tx.put_group("s/g", opened.core.extend_with_leaf(opened.core.init(), 1))
        yield opened


@pytest.fixture(scope="module")
def document(store):
    return client_of(store).get("/-/openapi.json").json()


def fits(value, schema, document):
    """Check the parts of JSON Schema that the document uses, and that no key is undescribed."""
    match schema:
        case {"$ref": ref}:
            return fits(value, document["components"]["schemas"][ref.split("/")[-1]], document)
        case {"oneOf": choices}:
            return sum(fits(value, choice, document) for choice in choices) == 1
        case {"enum": choices}:
            return value in choices
        case {"items": item}:
            return type(value) is list and all(fits(each, item, document) for each in value)
        case {"properties": known, "required": required}:
            return (
                type(value) is dict
                and set(required) <= value.keys() <= known.keys()
                and all(fits(value[key], known[key], document) for key in value)
            )
    kinds = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
    return type(value) in [KINDS.get(kind, type(None)) for kind in kinds]


def test_every_route_but_the_explorer_is_described(store, document):
    served = {
        (route.path, method.lower())
        for route in create_app(store).routes
        for method in route.methods - {"HEAD"}
        if route.path != "/" and not route.path.startswith("/-/explore/")
    }
    for path in ("/{dataset}/{type}", "/{dataset}/{type}/{id}"):
        served |= {(path, method) for method in ("get", "post", "put", "delete")}
    assert {(path, method) for path, item in document["paths"].items() for method in item} == served


def test_parameters_are_declared_once_and_match_their_paths(document):
    for path, item in document["paths"].items():
        for operation in item.values():
            declared = [(each["in"], each["name"]) for each in operation.get("parameters", [])]
            assert len(set(declared)) == len(declared)
            in_path = [name for place, name in declared if place == "path"]
            assert in_path == re.findall(r"{(\w+)}", path)


def test_answers_fit_their_schemas(store, document):
    client, one = client_of(store), "/{dataset}/{type}/{id}"
    writes = [{"method": "POST", "path": "/s/node/x"}, {"method": "DELETE", "path": "/s/node/x"}]
    listings = "slices nodes edges log branches tags health diff?from=start history?id=s/a"
    for method, url, body in [
        *(("get", f"/-/{name}", None) for name in listings.split()),
        ("get", "/-/record?id=s/g", None),
        ("get", "/-/diff", None),
        ("post", "/s/node/new", {"data": {}}),
        ("post", "/s/node/new", {}),
        ("put", "/s/node/absent", {}),
        ("get", "/s/node/c", None),
        ("post", "/-/batch", {"writes": writes}),
        ("post", "/-/batch", {"writes": writes[1:]}),
        ("post", "/-/erase", {"ids": ["s/new"], "reason": "Asked"}),
        ("get", "/-/history?id=s/new", None),
    ]:
        response = client.request(method, url, json=body)
        operation = document["paths"].get(response.url.path, document["paths"][one])[method]
        described = [(response.json(), operation["responses"][str(response.status_code)])]
        described += [] if body is None else [(body, operation["requestBody"])]
        for value, part in described:
            assert fits(value, part["content"]["application/json"]["schema"], document), url
