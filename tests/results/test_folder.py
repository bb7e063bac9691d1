import shutil
from pathlib import Path

import pytest

from support import wavebench
from wavebench.errors import InputError
from wavebench.results import load_runs

GOLDEN = Path(__file__).parents[1] / "golden" / "results"


def test_the_golden_folder_reads_without_streams_or_plugins():
    [run] = load_runs(GOLDEN)
    assert (run.name, run.anchor, run.notes) == ("golden", "toy", [])
    assert [record.status for record in run.records] == ["ok", "ok", "failed", "unavailable"]
    low, high, failed, _ = run.records
    assert (low.frames, low.bytes, low.bpp, low.uncounted) == (2, 12288, 1.0, ["header"])
    assert (high.target, high.per_frame["bits"]) == ({"bpp": 8}, [8 * 256 * 192] * 2)
    assert (high.metrics["psnr_y"], high.source.width) == (100, 256)
    assert "ZeroDivisionError" in failed.traceback
    assert wavebench("report", GOLDEN).returncode == 0


def test_a_folder_of_result_folders(tmp_path):
    with pytest.raises(InputError, match="holds no results"):
        load_runs(tmp_path)
    for name in "ab":
        shutil.copytree(GOLDEN, tmp_path / name)
    assert load_runs(tmp_path) == load_runs(GOLDEN) * 2


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ('"format":1', '"format":2', "newer"),
        ("golden", "silver", "checksum"),
        ("]}", "", "cut off"),
    ],
)
def test_an_unfit_manifest_is_refused(tmp_path, old, new, says):
    (tmp_path / "run.json").write_text((GOLDEN / "run.json").read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"run\.json.*{says}"):
        load_runs(tmp_path)
