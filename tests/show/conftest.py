import json
import re
import shutil
from pathlib import Path

import pytest

from support import panning_clip
from wavebench import run_suite
from wavebench.cli import build_app
from wavebench.video import write_y4m


class Project:
    """A folder with a clip of 48x32, a loose plugin, and the results of a suite."""

    hostile = "</script><img src=x onerror=window.hacked=1><!-- $title ${x} é"

    def __init__(self, folder, clip=None, **keys):
        self.folder, self.results = folder, folder / "results" / "study"
        self.clip = clip or panning_clip(frames=6, chroma="420")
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
def new_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda clip=None, **keys: Project(tmp_path, clip, **keys)
