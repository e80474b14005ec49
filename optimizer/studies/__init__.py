"""Many plans at once: phased buying, comparisons, sweeps, and the case for one plan."""
