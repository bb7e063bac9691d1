"""A mode for each block: one reference, two, or a flat level. Its search, coding and prediction."""
