"""The ways to find plans and bounds. `portfolio` lists them; docs/proofs.md has their proofs."""
