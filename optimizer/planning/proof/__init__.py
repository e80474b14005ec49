"""Bounds that no plan can beat. docs/proofs.md says why each holds."""
