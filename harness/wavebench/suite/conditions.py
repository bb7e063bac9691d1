"""The ``conditions`` of a suite, and how each method is brought under them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from wavebench.api import Conditions, Recipe
from wavebench.api.conditions import DELAYS, Delay
from wavebench.suite.document import Node

CONDITION_KEYS = ("delay", "intra_period")


@dataclass(frozen=True)
class Request:
    """Conditions as a suite gives them. Without a delay, each method keeps its own."""

    delay: Delay | None = None
    intra_period: int = 0


def read_conditions(node: Node | None, outer: Request | None = None) -> Request | None:
    """Return the conditions of a suite, or those of a method laid over ``outer``."""
    if node is None or node.value is None:
        return outer if node is None else None
    is_word = isinstance(node.value, str)
    keys = {"delay": node} if is_word else node.mapping("conditions", CONDITION_KEYS)
    given: dict[str, Any] = {}
    if "delay" in keys:
        given["delay"] = keys["delay"].choice("delay", DELAYS)
    if "intra_period" in keys:
        given["intra_period"] = keys["intra_period"].whole("intra_period", 0)
    if given.get("delay") == "intra" and given.get("intra_period", 1) != 1:
        raise node.error("with delay: intra every frame is an intra frame. Remove intra_period")
    return Request(**(asdict(outer or Request()) | given))


def follow(
    request: Request,
    resolve: Callable[[Mapping[str, Any]], Recipe],
    pinned: Collection[str],
    name: str,
    node: Node,
) -> tuple[Recipe, str | None]:
    """Return a method's recipe under conditions, with a note if it follows them only in part.

    ``resolve`` gives the recipe with further parameters of its scheme. Those that the suite has
    ``pinned`` for this very method stay as they are.
    """

    def refusal(reason: str) -> Exception:
        return node.error(
            f"'{name}' cannot run under {wanted}: {reason}. Leave it out, or give it "
            "conditions: null to run it as it is"
        )

    recipe = resolve({})
    own = recipe.scheme.runs_under(recipe)
    wanted = Conditions(request.delay or (own.delay if own else DELAYS[-1]), request.intra_period)
    if isinstance(settings := recipe.scheme.settings_for(wanted), str):
        raise refusal(settings)
    recipe = resolve({key: value for key, value in settings.items() if key not in pinned})
    if (found := recipe.scheme.runs_under(recipe)) is None:
        raise refusal(f"the {recipe.scheme.name} scheme does not state its conditions")
    if found == wanted:
        return recipe, None
    if kept := [f"scheme.{key}" for key in settings if key in pinned]:
        return recipe, f"'{name}' sets {' and '.join(kept)}, so it runs under {found}, not {wanted}"
    if not found.within(wanted):
        raise refusal(f"the nearest that it comes is {found}")
    return recipe, f"'{name}' cannot make full use of {wanted}, and runs under {found}"


def stated_conditions(recipe: Recipe) -> dict[str, Any]:
    """Return the conditions of a recipe as a record holds them."""
    conditions = recipe.scheme.runs_under(recipe)
    return {} if conditions is None else asdict(conditions)
