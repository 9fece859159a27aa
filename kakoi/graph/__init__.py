"""IDs, records, snapshots, transactions, diff and merge."""
