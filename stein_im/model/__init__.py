"""What a fit learns, and how it reads and places units."""
