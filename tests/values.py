"""Strategies for every value that a store can hold, and a comparison that owes nothing to it."""

import math
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

from hypothesis import strategies as st

zones = st.sampled_from([None, UTC, timezone(timedelta(hours=-3, minutes=-30))]) | st.timezones()
scalars = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.integers(-(2**200), 2**200),
    st.floats(),
    st.text(),
    st.binary(),
    st.dates(),
    st.datetimes(timezones=zones),
    st.decimals(),
    st.uuids(),
)
keys = st.text(max_size=3) | st.sampled_from(["$date", "$map", 1, None, b"k", (1, "a")])
values = st.recursive(
    scalars,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.lists(inner, max_size=3).map(tuple)
        | st.dictionaries(keys, inner, max_size=3)
    ),
    max_leaves=8,
)


def identical(a, b):
    if type(a) is not type(b):
        return False
    if isinstance(a, dict):
        return a.keys() == b.keys() and all(identical(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple):
        return len(a) == len(b) and all(map(identical, a, b))
    if isinstance(a, float):
        return (math.isnan(a) and math.isnan(b)) or a.hex() == b.hex()
    if isinstance(a, Decimal):
        return a.as_tuple() == b.as_tuple()
    if isinstance(a, datetime):
        facts = [(m.isoformat(), m.fold, getattr(m.tzinfo, "key", None)) for m in (a, b)]
        return facts[0] == facts[1]
    return a == b
