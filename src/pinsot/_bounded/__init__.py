"""Upper bounds on the weights, and total variation, reduced to a balanced problem."""
