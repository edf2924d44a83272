"""What can be claimed about each effect, and about their distribution."""
