"""A case is a function from a Bench to its rows; its docstring is its title."""
