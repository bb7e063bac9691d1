import json
import re
import shutil
import sys
from pathlib import Path

import pytest

from support import panning_clip
from wavebench import run_suite
from wavebench.cli import build_app
from wavebench.video import write_y4m


class Project:
    """A folder with a clip of 48x32, a loose plugin, and the results of a suite."""

    hostile = "</script><img src=x onerror=window.hacked=1><!-- $title ${x} é"

    def __init__(self, folder, **keys):
        self.folder, self.results = folder, folder / "results" / "study"
        self.clip = panning_clip(frames=6, chroma="420")
        self.source = folder / "clips" / "pan.y4m"
        self.plugin = Path(shutil.copy(Path(__file__).with_name("marking_plugin.py"), folder))
        write_y4m(self.source, self.clip.format, self.clip)
        methods = [
            {"name": "left", "base": "coarse", "scheme.half": "left"},
            {"name": self.hostile, "base": "coarse", "scheme.half": "right"}
            | {"scheme.mark": self.hostile},
            {"name": "coarse", "ladder": {"scheme.drop": [1, 3, 6]}},
        ]
        suite = {"sequences": [str(self.source)], "plugins": [str(self.plugin)], "methods": methods}
        self.rows = run_suite(suite | keys, self.results, jobs=1, quiet=True, per_frame=True)

    def show(self, *args, out="page.html", results=None):
        """Run the command in this process, and return the file that it wrote."""
        line = ["show", results or self.results, "-o", self.folder / out, *args]
        build_app("show")(list(map(str, line)), standalone_mode=False)
        return self.folder / out

    def data(self, *args, **options):
        """Return a page's facts, and then its frames."""
        text = self.show(*args, **options).read_text("utf-8")
        return list(map(json.loads, re.findall(r'json" class="\w+">(.*?)</script>', text)))


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """Shared: change nothing but its outputs."""
    return Project(tmp_path_factory.mktemp("project"))


@pytest.fixture
def own_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Project(tmp_path, methods=[{"name": "left", "base": "coarse", "scheme.half": "left"}])


@pytest.fixture(scope="session")
def variety(tmp_path_factory):
    """Other kinds of clip and of method, in one run, since each run starts several processes."""
    folder = tmp_path_factory.mktemp("variety")
    manual = (Path(__file__).parents[2] / "docs" / "show.md").read_text("utf-8")
    (folder / "marked.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    pan = str(folder / "clips" / "pan.y4m")
    sequences = [{"path": pan, "frames": 5}, {"path": pan, "name": "grey", "planes": "luma"}]
    for planes, depth in (("all", 10), ("luma", 16), ("rgb", 8)):
        clip, path = panning_clip(37, 21, 2, "444", depth), folder / f"{planes}.y4m"
        write_y4m(path, clip.format, clip)
        sequences.append({"path": str(path), "planes": planes})
    copy = [sys.executable, "-S", "-c", "import shutil, sys; shutil.copy(*sys.argv[1:])"]
    outside = {
        "encoder": [*copy, "{input}", "{stream}"],
        "decoder": [*copy, "{stream}", "{output}"],
    }
    marked = {"predictor": "marked", "sequences": ["pan"], "rates": {"bpp": [3]}}
    methods = [
        {"name": "left", "base": "coarse", "scheme.half": "left"},
        {
            "name": "outside",
            "scheme": {"name": "command", "qp": 0, **outside},
            "sequences": ["pan"],
        },
        {"name": "spatial-block", **marked},
        {"name": "mctf-nn", "scheme.levels": 2, **marked},
    ]
    plugins = [str(folder / name) for name in ("marking_plugin.py", "marked.py")]
    return Project(folder, sequences=sequences, methods=methods, plugins=plugins)
