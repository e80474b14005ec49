"""Good plans, quickly and with no proof."""
