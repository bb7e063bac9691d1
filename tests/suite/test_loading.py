import codecs
import unicodedata
from fractions import Fraction
from pathlib import Path

import pytest

from wavebench.errors import InputError
from wavebench.suite import SuiteError, find_suite, load_suite, shipped_suites

CLEAN = """\
name: étude
sequences:
  - demo
planes: luma
rates: {bpp: [0.1, 0.5]}
methods:
  - intra
  - {name: small, base: lbs, estimator.search: 10}
"""


@pytest.fixture
def load(tmp_path):
    def load(text, name="s.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return load_suite(path)

    return load


def meaning(suite):
    points = [(p.sequence.spec, p.method, p.recipe.to_dict(), p.rate) for p in suite.points]
    return suite.name, points


def with_methods(*methods, more=""):
    return CLEAN.partition("  - intra")[0] + "".join(f"  - {m}\n" for m in methods) + more


def test_points_come_by_sequence_method_and_rate(load):
    suite = load(CLEAN)
    assert [(p.sequence.name, p.method, p.target) for p in suite.points] == [
        ("demo", method, {"bpp": bpp}) for method in ("intra", "small") for bpp in (0.1, 0.5)
    ]
    assert suite.points[-1].recipe.estimator.search == 10
    assert suite.sequences[0].spec.luma
    assert [metric.name for metric in suite.metrics] == ["psnr"]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("0.1", "1e-1"),
        CLEAN.replace("0.5", "'.5'"),
        CLEAN.replace("10}", "010}"),
        CLEAN.replace("estimator.search: 10", "estimator: {search: 10}"),
        CLEAN.replace("luma", "Luma  # only Y"),
        CLEAN.replace("\n  - demo", " demo"),
        CLEAN.replace("\n", " \t\n"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("{name: small,", "{<<: {name: small, base: intra},"),
        f"---\n{CLEAN}claims:\n---\n",
        codecs.BOM_UTF8 + CLEAN.encode(),
        *(CLEAN.encode(e) for e in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        codecs.BOM_UTF16_BE + CLEAN.replace("\n", "\r\n").encode("utf-16-be"),
    ],
    ids=lambda _: "",
)
def test_a_respelling_means_the_same(load, text):
    assert meaning(load(text)) == meaning(load(CLEAN))


@pytest.mark.parametrize("name", ["no", "true", "010", "1.10", "1e3", "../x", "=1+1", "<b>"])
def test_a_name_stays_as_it_was_written(load, name):
    more = f"anchor: {name}\nclaims: [{{order: [{name}, intra]}}]"
    suite = load(with_methods(f"{{name: {name}, base: lbs}}", "intra", more=more))
    assert suite.points[0].method == suite.anchor == suite.claims[0]["order"][0] == name


@pytest.mark.parametrize(
    ("text", "fps"),
    [("30:1", 30), ("30000/1001", Fraction(30000, 1001)), ("29.97", Fraction(30000, 1001))],
)
def test_frame_rates(load, text, fps):
    suite = load(CLEAN.replace("- demo", f"- name: demo\n    fps: {text}\n    frames: 010"))
    assert (suite.sequences[0].spec.fps, suite.sequences[0].spec.frames) == (fps, 10)


@pytest.mark.parametrize("spelling", ["mes clips/é 1.y4m", "mes clips\\é 1.y4m"])
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_paths_start_from_the_suite_and_may_hold_spaces_and_accents(load, tmp_path, spelling, form):
    clip = tmp_path / "à part" / "mes clips" / "é 1.y4m"
    clip.parent.mkdir(parents=True)
    clip.touch()
    text = CLEAN.replace("demo", f"{{path: {unicodedata.normalize(form, spelling)}}}")
    [sequence] = load(text, "à part/s.yaml").sequences
    assert sequence.spec.source.samefile(clip)


@pytest.mark.parametrize(
    ("old", "new", "line", "says"),
    [
        ("planes: luma", "planes: luma\nplanes: all", 5, "duplicate key 'planes', first given on"),
        ("base: lbs", "base: lbs, base: intra", 8, "duplicate key 'base'"),
        ("planes:", "plains:", 4, "Did you mean 'planes'?"),
        ("luma", "lume", 4, "Did you mean 'luma'?"),
        ("- intra", "- intro", 7, "Did you mean 'intra'?"),
        ("base: lbs", "base: lsb", 8, "Did you mean 'lbs'?"),
        ("base:", "bsae:", 8, "Did you mean 'base'?"),
        ("estimator.search", "estimator.blok", 8, "Did you mean 'block'?"),
        ("estimator.search", "estimater.block", 8, "Did you mean 'estimator.block'?"),
        ("- intra", "- base: lbs\n    estimator:\n      serch: 3", 9, "Did you mean 'search'?"),
        (
            "- intra",
            "- base: lbs\n    sweep:\n      estimator.block:\n      - 8\n      - 0",
            11,
            "0",
        ),
        ("- intra", "- {base: lbs, entropy_coder: spith}", 7, "Did you mean 'spiht'?"),
        ("- intra", "- intra\n  - intra", 8, "listed twice"),
        ("- demo", "- demo\n  - demo", 4, "two sequences are called 'demo'"),
        ("- demo", "- {name: demo, frame: 3}", 3, "Did you mean 'frames'?"),
        ("- demo", "- {name: demo, frames: 2.5}", 3, "whole number"),
        ("- demo", "- {name: demo, size: big}", 3, "WIDTHxHEIGHT"),
        ("  - demo", "\t- demo", 3, "tab"),
        ("  - demo", "\xa0 - demo", 3, "no-break space"),
        ("planes: luma", "planes:\tluma", 4, "tab"),
        ("planes: luma", "planes:\xa0luma", 4, "no-break space"),
        ("bpp", "bbp", 5, "Did you mean 'bpp'?"),
        ("{bpp: [0.1, 0.5]}", "[0.1]", 5, "need a unit"),
        ("0.1, 0.5", "0,1, 0,5", 5, "decimals take a point"),
        ("0.1", "0.50", 5, "listed twice"),
        *(("0.1", bad, 5, "rate must be") for bad in ("-1", ".nan", "1e999", "true", "[1]")),
        ("0.5]}", "0.5}", 5, "not valid YAML"),
        ("rates: {bpp: [0.1, 0.5]}", "", 7, "has no rate"),
        ("planes: luma", "anchor: smal", 4, "Did you mean 'small'?"),
        ("planes: luma", "metrics: [sim]", 4, "Did you mean 'ssim'?"),
        ("planes: luma", "uncounted: [texture]", 4, "uncounted cannot be"),
        ("planes: luma", "plugins: [none.py]", 4, "no plugin file"),
        ("planes: luma", "claims: [{method: smal, value: 3}]", 4, "Did you mean 'small'?"),
        ("planes: luma", "claims: [{method: small, value: 3, bpp: 2}]", 4, "0.1 bpp, 0.5 bpp"),
        ("planes: luma", "claims: [{method: small}]", 4, "a claim needs"),
        ("étude", "!!python/name:os.getcwd x", 1, "no tag"),
        ("étude", '"a\\e[31m"', 1, "control character"),
        ("étude", "&a [*a]", 1, "names no anchor"),
        ("planes: luma", "---\nplanes: luma", 5, "second document"),
        ("- intra", "- {base: lbs, ladder: {estimator.block: [8, 16]}}", 7, "use sweep"),
    ],
)
def test_a_fault_is_refused_with_file_and_line(load, tmp_path, old, new, line, says):
    with pytest.raises(SuiteError) as caught:
        load(CLEAN.replace(old, new))
    assert str(caught.value).startswith(f"{tmp_path / 's.yaml'}, line {line}: ")
    assert says in str(caught.value)
    assert caught.value.exit_status == 2


BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12)
)
WIDE = list(range(1, 200))
SWEEP = f"{{base: lbs, sweep: {{estimator.block: {WIDE}, estimator.search: {WIDE}}}}}"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "it is empty"),
        ("- demo", "must be a mapping"),
        ("sequences: [demo]", "no methods"),
        (CLEAN.encode("cp1252"), "line 1: this is not UTF-8"),
        (CLEAN + "#" * 2**20, "at most 1,048,576 bytes"),
        ("name: " + "[" * 5000, "limit of 20 levels"),
        (BOMB, "limit of 100,000 values"),
        ("a: &a 1\nb: [" + "*a, " * 1001 + "]", "at most 1,000 aliases"),
        (with_methods(SWEEP), "limit of 100,000 points or 10,000 recipes"),
    ],
    ids=lambda _: "",
)
def test_limits_and_wrong_files(load, text, says):
    with pytest.raises(SuiteError, match=says):
        load(text)


def test_a_sweep_makes_a_method_of_each_combination(load):
    sweep = "{name: w, base: lbs, sweep: {estimator.block: [8, 16], estimator.search: [3, 7]}}"
    found = {p.method: p.recipe.estimator for p in load(with_methods(sweep)).points}
    assert {name: (e.block, e.search) for name, e in found.items()} == {
        f"w/block={block}/search={search}": (block, search)
        for block in (8, 16)
        for search in (3, 7)
    }


def test_a_ladder_is_one_curve_without_rates(load):
    points = load(with_methods("{name: x264, ladder: {scheme.qp: [22, 37]}}")).points
    assert [(p.method, p.rate, p.target, p.recipe.scheme.qp) for p in points] == [
        ("x264", None, {"scheme.qp": qp}, qp) for qp in (22, 37)
    ]


def test_an_entry_keeps_a_name_that_a_newer_built_in_has_too(load):
    own = "{name: jpeg2000, base: intra, entropy_coder: jpeg2000}", "{name: b, base: jpeg2000}"
    built_in = "{name: jpeg, scheme.quality: 9}", "{name: c, base: jpeg}"
    schemes = {p.method: p.recipe.scheme for p in load(with_methods(*own, *built_in)).points}
    assert (schemes["b"].name, schemes["c"].name, schemes["c"].quality) == ("hybrid", "jpeg", None)


def test_a_base_may_be_an_earlier_entry(load):
    suite = load(CLEAN + "  - {name: near, base: small, estimator.block: 8}")
    estimator = suite.points[-1].recipe.estimator
    assert (estimator.block, estimator.search) == (8, 10)


def test_the_nearest_setting_wins():
    suite = load_suite(
        {
            "sequences": ["demo", {"name": "b", "path": "demo", "rates": {"kbps": 9}, "step": 2}],
            "rates": {"bpp": [1]},
            "step": 3,
            "methods": [
                "intra",
                {"name": "lbs", "sequences": "demo", "rates": {"bpp": 2}},
                {"name": "lbs", "sequences": ["b"], "estimator.block": 8},
            ],
        }
    )
    assert [(p.sequence.spec.step, p.method, p.target) for p in suite.points] == [
        (3, "intra", {"bpp": 1}),
        (3, "lbs", {"bpp": 2}),
        (2, "intra", {"kbps": 9}),
        (2, "lbs", {"kbps": 9}),
    ]


@pytest.mark.parametrize("name", shipped_suites())
def test_shipped_suites_load_by_name_from_any_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_suite(name).points


def test_a_result_folder_does_not_hide_a_shipped_suite(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("quickstart").mkdir()
    assert find_suite("quickstart") == shipped_suites()["quickstart"]
    with pytest.raises(InputError, match="Did you mean 'quickstart'"):
        find_suite("quikstart")
