"""Leaves, branches and the group operations."""
