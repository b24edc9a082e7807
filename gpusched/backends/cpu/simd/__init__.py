"""The vector type, and how code that uses it is compiled and cached."""
