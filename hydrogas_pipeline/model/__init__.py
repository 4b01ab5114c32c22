"""One month's linear program: water, power and gas, each a function with its equation in the docstring."""
