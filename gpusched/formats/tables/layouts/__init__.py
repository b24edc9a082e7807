"""The layouts of a table of operations. Each gives an `Account`."""
