"""An order and its audit record commit or roll back together.

python examples/orders.py [NEW_SQLITE_FILE | postgresql://...]
"""

import sqlite3
import sys
from contextlib import closing

import kakoi


class Declined(Exception):
    """The payment did not go through."""


def charge(cents):
    if cents > 10_000:
        raise Declined


class Shop:
    def __init__(self, db, mark):
        self.db, self.mark = db, mark
        self.trail = kakoi.open(db)

    def change(self, sql, values, *, author, message):
        """Change one order, and record what it now is. Neither is committed yet."""
        sql = f"{sql.replace('?', self.mark)} RETURNING id, cents, state"
        [(id, cents, state)] = self.db.execute(sql, values).fetchall()
        with self.trail.transaction(author=author, message=f"{message} order {id}") as tx:
            tx.put_node(f"orders/{id}", {"cents": cents, "state": state}, type="order")

    def place(self, id, cents, by):
        sql = "INSERT INTO orders VALUES (?, ?, 'placed')"
        self.change(sql, (id, cents), author=by, message="Place")
        try:
            charge(cents)
        except Declined:
            self.db.rollback()  # The audit record goes with the row.
            print(f"Declined: order {id}")
        else:
            self.db.commit()

    def ship(self, id, by):
        sql = "UPDATE orders SET state = 'shipped' WHERE id = ?"
        self.change(sql, (id,), author=by, message="Ship")
        self.db.commit()


def connect(place):
    """Return a connection, and how its driver marks a parameter."""
    if place.startswith("postgresql://"):
        import psycopg

        return psycopg.connect(place), "%s"
    return sqlite3.connect(place), "?"


def main(place=":memory:"):
    db, mark = connect(place)
    with closing(db):
        db.execute("CREATE TABLE orders (id integer PRIMARY KEY, cents integer, state text)")
        db.commit()
        shop = Shop(db, mark)
        shop.place(1, 2_500, by="ana")
        shop.place(2, 99_000, by="ana")
        shop.ship(1, by="bo")

        print("Orders:", db.execute("SELECT id, state FROM orders").fetchall())
        for version in shop.trail.log():
            print(f"{version.author}: {version.message}")


if __name__ == "__main__":
    main(*sys.argv[1:])
