"""Says what a recipe loses when it names another stage than its base has."""

import json
from collections.abc import Iterator

from wavebench.api import Recipe


def resets(base: Recipe, recipe: Recipe) -> Iterator[str]:
    """Yield a warning for each swapped stage with a default that the base's stage had otherwise.

    Such a reset, as of ``precision`` from 4 to 1, easily reads as the new stage losing.
    """
    for slot, stage in recipe.stages.items():
        if (old := base.running.get(slot)) is None or old.name == stage.name:
            continue
        was, now = (each.model_dump(mode="json") for each in (old, stage))
        unset = [key for key in now if key not in stage.model_fields_set]
        if keys := [key for key in unset if was.get(key, now[key]) != now[key]]:
            changes = (f"{k} from {json.dumps(was[k])} to {json.dumps(now[k])}" for k in keys)
            yield (
                f"{slot} '{stage.name}' in place of '{old.name}' changes {' and '.join(changes)}. "
                f"Set {' and '.join(f'{slot}.{key}' for key in keys)} to say what you mean"
            )
