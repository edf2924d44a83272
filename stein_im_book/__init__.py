"""What the book needs besides the library: display helpers and long computations. Not public."""
