"""Why a network is down, and where."""
