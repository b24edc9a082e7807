"""The tables that stand beside the operations, and add to their `Account`."""
