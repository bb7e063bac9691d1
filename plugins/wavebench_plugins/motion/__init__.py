"""Estimators, predictors and motion coders that belong to no one paper."""
