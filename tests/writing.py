"""Shorthand for making versions."""


def put(store, id, data=None, **stamp):
    """Commit one node, and return the version."""
    with store.transaction(**stamp) as tx:
        tx.put_node(id, data)
    return tx.version


def update(store, id, fields, **stamp):
    with store.transaction(**stamp) as tx:
        tx.update_node(id, fields)
    return tx.version


def delete(store, id, **stamp):
    with store.transaction(**stamp) as tx:
        tx.delete(id)
    return tx.version


def data_of(store, id, rev="main"):
    node = store.snapshot(rev).node(id)
    return node and node.data
