"""Every site's own chance to reach a hub, from one walk. docs/models.md has the method."""
