"""Plans by parts: given a few shared choices, buildings and sites are independent."""
