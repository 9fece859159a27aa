"""An embedded, immutable, versioned graph store."""
