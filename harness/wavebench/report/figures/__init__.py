"""Works out what a report states: curves, BD figures, claims and comparisons."""
