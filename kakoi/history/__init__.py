"""Versions, patches, names, ancestry and proofs."""
