"""Branch and bound on what all sites share. Once that is fixed, a knapsack settles the sites."""
