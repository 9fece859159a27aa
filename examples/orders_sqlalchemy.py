"""Each flush of a SQLAlchemy session is recorded, inside that session's own transaction.

pip install sqlalchemy
python examples/orders_sqlalchemy.py [NEW_SQLITE_FILE | postgresql://...]
"""

import sys

from sqlalchemy import create_engine, event, inspect, select
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, sessionmaker

import kakoi


class Base(DeclarativeBase):
    pass


class Order(Base):
    __tablename__ = "orders"
    id: Mapped[int] = mapped_column(primary_key=True)
    cents: Mapped[int]
    state: Mapped[str] = mapped_column(default="placed")


def trail_of(session):
    """Return the store on the session's connection. It is kept for as long as that lives."""
    pooled = session.connection().connection
    if "trail" not in pooled.info:
        pooled.info["trail"] = kakoi.open(pooled.driver_connection, create=False)
    return pooled.info["trail"]


def record_flush(session, context):
    """Make one version of all the rows that a flush wrote."""
    with trail_of(session).transaction(**session.info["stamp"]) as tx:
        for row in (*session.new, *session.dirty):
            fields = {each.key: getattr(row, each.key) for each in inspect(type(row)).column_attrs}
            tx.put_node(f"{row.__tablename__}/{row.id}", fields)
        for row in session.deleted:
            tx.delete(f"{row.__tablename__}/{row.id}")


def main(place=":memory:"):
    if place.startswith("postgresql://"):
        engine = create_engine(place.replace("postgresql", "postgresql+psycopg", 1))
    else:
        engine = create_engine(f"sqlite:///{place}")
    with engine.begin() as connection:
        Base.metadata.create_all(connection)
        kakoi.open(connection.connection.driver_connection).close()  # This makes Kakoi's tables.
    Session = sessionmaker(engine)
    event.listen(Session, "after_flush", record_flush)

    def session_of(author, message):
        return Session(info={"stamp": {"author": author, "message": message}})

    with session_of("ana", "Place order 1") as session:
        session.add(Order(id=1, cents=2_500))
        session.commit()
    with session_of("ana", "Place order 2") as session:
        session.add(Order(id=2, cents=99_000))
        session.flush()
        session.rollback()  # The audit record goes with the row.
        print("Declined: order 2")
    with session_of("bo", "Ship order 1") as session:
        session.get(Order, 1).state = "shipped"
        session.commit()

    with Session() as session:
        print("Orders:", session.execute(select(Order.id, Order.state)).all())
        for version in trail_of(session).log():
            print(f"{version.author}: {version.message}")
    engine.dispose()


if __name__ == "__main__":
    main(*sys.argv[1:])
