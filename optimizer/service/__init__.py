"""The HTTP API and its page: a thin front on the library, which runs in worker processes."""
