"""Motion: search, refinement, compensation and the coding of vectors."""
