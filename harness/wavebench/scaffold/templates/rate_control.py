"""The new-stage rate control. It starts out with fixed shares of the budget: replace `aim`."""

from wavebench.api import Aim, Progress, RateControl, Turn, hookimpl, param
from wavebench.toolkit import OnePassControl


class NewStage(OnePassControl):
    """Gives an intra frame several shares of the bytes that are left, and any other frame one."""

    name = "new-stage"
    intra_shares: float = param(5.0, "The shares of an intra frame.", gt=0, le=1000)

    def aim(self, turn: Turn, progress: Progress) -> Aim:
        """Return the next frame's `allowance` in bytes, its quantiser `step`, or both."""
        assert progress.budget is not None  # It is None only with scheme.qp: see takes_qp.
        shares = 1 if turn.references else self.intra_shares
        left = progress.budget - progress.spent
        return Aim(allowance=int(left * shares / (shares + progress.frames_left - 1)))


@hookimpl
def wavebench_rate_controls() -> list[type[RateControl]]:
    return [NewStage]
