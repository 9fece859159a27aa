"""The PostgreSQL tables: for each format, the statements that lead to it from the one before.

IDs and names are `bytea`, as UTF-8. Unlike `text`, that holds NUL and sorts alike in any locale.
"""

UNCOMMITTED = 1 << 62
"""Until its transaction commits, a version has an arrival number above this."""

_FORMAT_1 = [
    "CREATE TABLE kakoi_settings (name bytea PRIMARY KEY, value bytea NOT NULL)",
    """CREATE TABLE kakoi_names (
        name bytea PRIMARY KEY, kind smallint NOT NULL, version bytea NOT NULL)""",
    # Nodes and ends have no unique index, which would make a writer wait to learn whether another
    # branch commits the same row. So a row can be there twice, and readers take it once.
    "CREATE TABLE kakoi_nodes (id bytea NOT NULL, content bytea NOT NULL)",
    "CREATE INDEX ON kakoi_nodes (id)",
    "CREATE TABLE kakoi_ends (node bytea NOT NULL, role bigint NOT NULL, edge bytea NOT NULL)",
    "CREATE INDEX ON kakoi_ends (node, role, edge)",
    "CREATE TABLE kakoi_greens (id bytea PRIMARY KEY, green bytea NOT NULL, seal bytea NOT NULL)",
    "CREATE TABLE kakoi_erasures (id bytea, version bytea, PRIMARY KEY (id, version))",
    """CREATE TABLE kakoi_tallies (
        slice bytea,
        position bigint,
        roll bigint,
        deleted bigint NOT NULL,
        recount_at bigint NOT NULL,
        PRIMARY KEY (slice, position))""",
    "CREATE SEQUENCE kakoi_arrivals",
    "CREATE SEQUENCE kakoi_lines AS integer",
    "CREATE SEQUENCE kakoi_blocks AS integer",
    f"""CREATE TABLE kakoi_versions (
        arrival bigint NOT NULL UNIQUE DEFAULT {UNCOMMITTED} + nextval('kakoi_arrivals'),
        position bigint PRIMARY KEY,
        parent bigint NOT NULL,
        merged bigint,
        clock bigint NOT NULL,
        run bigint NOT NULL,
        id bytea NOT NULL UNIQUE,
        header bytea NOT NULL,
        patches bytea NOT NULL)""",
    "CREATE INDEX ON kakoi_versions (merged) WHERE merged IS NOT NULL",
    "CREATE INDEX ON kakoi_versions (parent) WHERE position <> parent + 1",
    """CREATE TABLE kakoi_changes (
        number bigint PRIMARY KEY,
        position bigint NOT NULL,
        kind smallint NOT NULL,
        id bytea NOT NULL,
        ends bytea,
        body bytea,
        UNIQUE (id, position))""",
    # The planner's statistics keep samples of a column, which would outlive an erasure.
    "ALTER TABLE kakoi_changes ALTER body SET STATISTICS 0",
    "ALTER TABLE kakoi_nodes ALTER content SET STATISTICS 0",
    "ALTER TABLE kakoi_versions ALTER patches SET STATISTICS 0",
    # The SET clause puts the caller's own lock_timeout back when the function returns.
    """CREATE FUNCTION kakoi_take_turn(shared bigint[], sole bigint[], milliseconds bigint)
        RETURNS void LANGUAGE plpgsql SET lock_timeout = 0 AS $$
        BEGIN
            PERFORM set_config('lock_timeout', milliseconds::text, true);
            PERFORM pg_advisory_xact_lock_shared(key) FROM unnest(shared) key;
            PERFORM pg_advisory_xact_lock(key) FROM unnest(sole) key;
        END $$""",
    # This runs as the commit begins, and its lock lasts until the commit is visible. So a reader
    # that has seen one number will never find a lower one later. It runs with the owner's rights,
    # so that a writer needs no right to update versions.
    f"""CREATE FUNCTION kakoi_arrive() RETURNS trigger LANGUAGE plpgsql
        SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $$
        BEGIN
            PERFORM pg_advisory_xact_lock({int.from_bytes(b"KAKO")}, TG_RELID::integer);
            EXECUTE format('UPDATE %s SET arrival = $1 WHERE position = $2', TG_RELID::regclass)
                USING nextval(format('%I.kakoi_arrivals', TG_TABLE_SCHEMA)), NEW.position;
            PERFORM pg_notify('kakoi', TG_TABLE_SCHEMA);
            RETURN NULL;
        END $$""",
    "REVOKE ALL ON FUNCTION kakoi_arrive FROM PUBLIC",
    """CREATE CONSTRAINT TRIGGER arrive AFTER INSERT ON kakoi_versions
        INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION kakoi_arrive()""",
]

MIGRATIONS = [_FORMAT_1]

TABLES = [sql.split()[2] for sql in _FORMAT_1 if sql.startswith("CREATE TABLE")]
