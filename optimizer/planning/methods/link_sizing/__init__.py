"""Loaded backbones: once the routes are chosen, each link is sized alone."""
