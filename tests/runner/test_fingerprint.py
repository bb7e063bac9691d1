import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wavebench
import wavebench_plugins
from wavebench.registry import Registry
from wavebench.runner.fingerprint import CodeIndex

PRINT_HASHES = """
import sys
sys.path.insert(0, sys.argv[1])
from pathlib import Path
from wavebench.registry import Registry
from wavebench.runner.fingerprint import CodeIndex
registry = Registry()
stages = [("estimator", "block"), ("entropy_coder", "spiht"), ("scheme", "x264")]
stages += [("entropy_coder", "context")]
def hashes():
    index = CodeIndex(registry)
    return [index.stage(*stage) for stage in stages]
print(*(before := hashes()))
for file in sys.argv[2:]:
    with Path(sys.argv[1], file).open("a") as source:
        source.write("# edited\\n")
    after = hashes()
    print(*(name for (_, name), a, b in zip(stages, before, after) if a != b))
    before = after
"""


def test_an_edit_reaches_the_stages_that_use_the_file_and_no_path_matters(tmp_path):
    edits = {
        "wavebench_plugins/motion/block.py": "block",
        "wavebench/toolkit/motion/search.py": "block",
        "wavebench/toolkit/coding/zerotrees.py": "spiht",
        "wavebench/codec/stream.py": "block spiht x264 context",
        "wavebench_plugins/papers/lbs.py": "",
        "wavebench_plugins/coders/context/weights.txt": "context",
        "wavebench/report/figures/bd.py": "",
    }
    for package in (wavebench, wavebench_plugins):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(package.__file__).parent, tmp_path / package.__name__, ignore=ignore)
    command = [sys.executable, "-c", PRINT_HASHES, tmp_path, *edits]
    first, *changes = subprocess.check_output(command, text=True).splitlines()
    assert dict(zip(edits, changes, strict=True)) == edits
    assert first.split()[0] == CodeIndex(Registry()).stage("estimator", "block")


@pytest.mark.parametrize(
    "statement", ["import aid.deep", "from aid import deep", "from aid import *"]
)
def test_a_plugin_file_counts_with_the_modules_that_it_imports_late(study, statement):
    (study.folder / "aid").mkdir()
    files = [study.folder / "aid" / name for name in ("__init__.py", "deep.py", "deeper.py")]
    texts = ["from .deep import x", "from .deeper import x", "x = 1"]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text)
    study.plugin.write_text(f"{study.plugin.read_text()}\nif False:\n    {statement}\n")
    index = CodeIndex(Registry([study.plugin]))
    before = index.stage("scheme", "toy")
    assert index.beside(study.plugin) == files
    files[-1].write_text("x = 2")
    assert CodeIndex(Registry([study.plugin])).stage("scheme", "toy") != before
