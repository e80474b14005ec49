"""Good plans, one move at a time and with no proof."""
