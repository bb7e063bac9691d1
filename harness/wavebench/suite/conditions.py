"""The ``conditions`` of a suite, and how each method is brought under them."""

from dataclasses import asdict
from typing import Any

from wavebench.api import Recipe


def stated_conditions(recipe: Recipe) -> dict[str, Any]:
    """Return the conditions of a recipe as a record holds them."""
    conditions = recipe.scheme.runs_under(recipe)
    return {} if conditions is None else asdict(conditions)
