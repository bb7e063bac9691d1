"""The methods of the five papers, and the baselines that they are measured against."""
