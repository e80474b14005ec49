"""The chance that the network works: one evaluator for `connect`, and one for services."""
