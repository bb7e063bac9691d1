"""Writes a new plugin: an installable package with a working stage, a test and a suite."""

import keyword
import re
import shutil
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from wavebench import __version__
from wavebench.errors import InputError

_BASELINES = {"inverter": "mctf-nn", "scheme": "intra"}
"""The built-in method that a new stage is compared with, where that is not ``spatial-block``."""

_PYPROJECT = """\
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "wavebench-{name}"
version = "0.1.0"
description = "The {name} {noun} for wavebench"
requires-python = ">=3.11"
dependencies = ["wavebench>={version}"]

[project.optional-dependencies]
test = ["pytest"]

# This is how wavebench finds the plugin once it is installed.
[project.entry-points.wavebench]
{name} = "{module}"

[tool.hatch.build.targets.wheel]
only-include = ["{module}.py"]
"""

_TEST = """\
from wavebench.testing import assert_contract


def test_keeps_its_contract():
    assert_contract("{kind}:{name}")
"""

_SUITE = """\
name: {name}
sequences:
  - demo  # Add your own by name or by path, such as clips/foreman.y4m
planes: luma
rates: {{bpp: [0.125, 0.25, 0.5, 1.0]}}
{metrics}anchor: {baseline}
methods:
  - {baseline}
  - {entry}
"""

_README = """\
# wavebench-{name}

The `{name}` {noun} for wavebench. Its code is in `{module}.py`.

```sh
pip install -e ".[test]"
wavebench check {name}  # or: pytest
wavebench run suite.yaml  # compares it with {baseline}
```
"""


@dataclass(frozen=True)
class Package:
    """The plugin to write: a ``kind`` of stage, and the ``name`` that suites will call it."""

    kind: str
    name: str

    def __post_init__(self) -> None:
        if len(self.name) > 60 or not re.fullmatch(r"[A-Za-z0-9]+([-_][A-Za-z0-9]+)*", self.name):
            raise InputError(
                f"'{self.name}' cannot name a plugin: use up to 60 letters and digits, with single "
                "hyphens between words, as in diamond-search"
            )

    @property
    def identifier(self) -> str:
        """The name as Python spells it."""
        return self.name.lower().replace("-", "_")

    @property
    def module(self) -> str:
        """The module that holds the stage."""
        taken = self.identifier == "plugins"  # The built-in plugins are wavebench_plugins.
        return f"wavebench_{'my_' * taken}{self.identifier}"

    def source(self) -> str:
        """Return the plugin's code."""
        template = files(__name__).joinpath("templates", f"{self.kind}.py").read_text("utf-8")
        title = "".join(word.capitalize() for word in self.identifier.split("_"))
        used = set(re.findall(r"\w+", template))
        if title in used or keyword.iskeyword(title) or not title.isidentifier():
            title = f"My{title}"
        names = {"NewStage": title, "new-stage": self.name, "new_stage": self.identifier}
        return re.sub("|".join(names), lambda match: names[match[0]], template)

    def contents(self) -> dict[str, str]:
        """Return the text of each file."""
        kind, name = self.kind, self.name
        baseline = _BASELINES.get(kind, "spatial-block")
        label = f"{name}-{kind}" if name == baseline else name
        entries = {
            "method": name,
            "metric": "spatial-obmc",
            "filter": f"{{name: {label}, base: {baseline}, loop_filter: {name}}}",
            "scheme": f"{{name: {label}, scheme: {name}}}",
        }
        words = {
            "kind": kind,
            "noun": kind.replace("_", " "),
            "name": name,
            "module": self.module,
            "version": __version__,
            "baseline": baseline,
            "metrics": f"metrics: [psnr, {name}]\n" if kind == "metric" else "",
            "entry": entries.get(kind, f"{{name: {label}, base: {baseline}, {kind}: {name}}}"),
        }
        return {
            f"{self.module}.py": self.source(),
            f"test_{self.identifier}.py": _TEST.format(**words),
            "suite.yaml": _SUITE.format(**words),
            "pyproject.toml": _PYPROJECT.format(**words),
            "README.md": _README.format(**words),
        }

    def write(self, folder: Path) -> None:
        """Write the package into a new or empty folder. Nothing is ever overwritten."""
        existed = folder.exists() or folder.is_symlink()
        if existed and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} already exists: choose another name, or another --out")
        contents = self.contents()
        folder.mkdir(parents=True, exist_ok=existed)
        try:
            for name, text in contents.items():
                with (folder / name).open("x", encoding="utf-8") as file:
                    file.write(text)
        except OSError:
            if not existed:
                shutil.rmtree(folder, ignore_errors=True)
            raise
