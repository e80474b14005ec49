"""Short ways to write many elements. Each is expanded once, into plain ones."""
