"""What schemes share: the closed loop, budgets and diagnostics."""
