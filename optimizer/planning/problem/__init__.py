"""What may be chosen, what it costs, and how good a plan is."""
