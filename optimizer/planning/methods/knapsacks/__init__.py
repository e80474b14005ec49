"""Parts of a network as Pareto fronts, and the knapsack that takes one point from each."""
