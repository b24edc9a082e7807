"""How several methods make one run. The table in `default` says which shop gets which."""
