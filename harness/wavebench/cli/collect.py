"""``wavebench collect``: writes training data from the points of a suite."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wavebench.cli.options import MostFrames, PluginFiles, StandIns, SuiteName, stand_ins
from wavebench.cli.terminal import stdout_aside


def command(
    suite: SuiteName,
    at: Annotated[
        str,
        typer.Option(
            metavar="SLOT",
            help="loop_filter, post_filter, predictor, challenger or entropy_coder. "
            "loop_filter+1 is the place after the first filter.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for shards and manifest.")],
    patch: Annotated[
        int | None,
        typer.Option(metavar="SIDE", help="Crop square patches.", show_default="whole planes"),
    ] = None,
    patches: Annotated[
        int | None,
        typer.Option(metavar="N", help="Patches of each plane.", show_default="its area's worth"),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Decides where the patches lie.")] = 0,
    frames: MostFrames = None,
    sequence: StandIns = None,
    plugin: PluginFiles = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the shards that the folder holds.")
    ] = False,
) -> None:
    """Save what a stage in one slot sees, with the original, as .npz files to train on."""
    from wavebench.notebook.training import collect

    try:
        with stdout_aside():
            count = collect(
                suite,
                at,
                patch=patch,
                patches=patches,
                seed=seed,
                frames=frames,
                sequences=stand_ins(sequence or []),
                plugins=plugin or (),
            ).save(out, force)
    except KeyboardInterrupt:
        print("Interrupted. Finished points are kept: run again to go on.", file=sys.stderr)
        raise typer.Exit(130) from None
    print(f"{count:,} examples are in {out}")
    if not count:
        raise typer.Exit(1)
