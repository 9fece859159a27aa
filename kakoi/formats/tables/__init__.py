"""Rows as records, and records as rows: what CSV, JSON, Excel and SQLite have in common."""
