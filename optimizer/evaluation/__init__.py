"""A system and its unit counts in, figures out."""
