import enum
import json
from collections import OrderedDict

import msgpack
import pytest
from hypothesis import example, given

from kakoi import InvalidValue
from kakoi.core import json_values, values
from tests import values as any_value
from tests.values import identical


def nested(depth, wrap=lambda inner: [inner]):
    value = b"leaf"
    for _ in range(depth):
        value = wrap(value)
    return value


@given(any_value.values)
@example(-(2**63) - 1)
@example(2**64)
@example(-(2**71))
def test_values_come_back_as_they_went_in(value):
    values.check(value)
    assert identical(values.unpack(values.pack(value)), value)


@given(any_value.values)
@example({"$date": "not a date"})
def test_values_survive_strict_json(value):
    text = json.dumps(json_values.to_json(value), allow_nan=False)
    assert identical(json_values.from_json(json.loads(text)), value)


def test_an_int_too_long_for_decimal_text_survives_json():
    assert json_values.from_json(json.loads(json_values.dumps(7**9000))) == 7**9000


@given(any_value.values, any_value.values)
@example(1, True)
@example(1, 1.0)
@example([1], (1,))
@example(0.0, -0.0)
def test_values_are_the_same_only_if_their_types_are(a, b):
    assert values.same(a, b) == identical(a, b)
    assert values.same(a, values.unpack(values.pack(a)))


@pytest.mark.parametrize("wrap", [lambda v: [v], lambda v: (v,), lambda v: {1: v}])
def test_nesting_stops_at_100(wrap):
    deepest = nested(100, wrap)
    values.check(deepest)
    assert values.unpack(values.pack(deepest)) == deepest
    assert json_values.from_json(json_values.to_json(deepest)) == deepest
    with pytest.raises(InvalidValue, match="nested more than 100"):
        values.check(wrap(deepest))


def test_a_value_that_holds_itself_is_refused():
    loop = []
    loop += [loop, loop]
    with pytest.raises(InvalidValue, match="nested"):
        values.check(loop)


@pytest.mark.parametrize(
    "value", [{1}, object(), 1j, bytearray(), enum.IntEnum("E", "a").a, msgpack.ExtType(1, b"")]
)
def test_what_would_not_come_back_is_refused_by_its_type(value):
    with pytest.raises(InvalidValue, match=type(value).__name__):
        values.check({"field": [value]})


def test_any_dict_is_stored_as_a_dict():
    assert values.unpack(values.pack(OrderedDict(b=1, a=2))) == {"b": 1, "a": 2}


def test_oversized_and_unencodable_values_are_refused():
    with pytest.raises(InvalidValue, match="16 MiB"):
        values.pack(bytes(16 * 1024 * 1024))
    with pytest.raises(InvalidValue, match="surrogate"):
        values.pack(["before", "\ud800"])
    assert values.unpack(values.pack("after")) == "after"


def test_tuples_nested_without_end_are_unreadable_and_do_not_crash():
    packed = b"\x90"
    for _ in range(3000):
        packed = b"\x91" + msgpack.packb(msgpack.ExtType(6, packed))
    with pytest.raises(values.UNREADABLE):
        values.unpack(packed)


@pytest.mark.parametrize("keys", [(1, 1), (1, True)])
def test_a_map_in_json_that_would_lose_a_key_is_refused(keys):
    with pytest.raises(InvalidValue, match="given twice"):
        json_values.from_json({"$map": [[key, "value"] for key in keys]})
