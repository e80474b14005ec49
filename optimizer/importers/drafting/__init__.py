"""From an inventory to a scenario that its owner can edit."""
