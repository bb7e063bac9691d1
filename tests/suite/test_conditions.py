import pytest

import wavebench
from support import panning_clip
from wavebench import codec
from wavebench.api import Conditions
from wavebench.registry import default_registry
from wavebench.results import load_runs
from wavebench.suite import SuiteError, load_suite, stated_conditions
from wavebench.video import write_y4m

RANDOM_ACCESS = {"delay": "random-access", "intra_period": 16}
STRANGER = """
from wavebench.api import Conditions, Scheme, hookimpl

class Silent(Scheme):
    name = "silent"
    def encode(self, job): ...
    def decode(self, job): ...

class Rigid(Silent):
    name = "rigid"
    def runs_under(self, recipe):
        return Conditions("low", 8)

class Willing(Silent):
    name = "willing"
    refresh: int = 0
    def runs_under(self, recipe):
        return Conditions("low", self.refresh)
    def settings_for(self, conditions):
        return {"refresh": conditions.intra_period}

@hookimpl
def wavebench_schemes():
    return [Silent, Rigid, Willing]
"""


def load(conditions, *methods, plugins=()):
    suite = {"sequences": "demo", "rates": {"bpp": 1}, "conditions": conditions}
    loaded = load_suite(suite | {"methods": list(methods)}, plugins)
    return [tuple(stated_conditions(p.recipe).values()) for p in loaded.points], loaded.notes


def test_one_key_sets_every_method():
    methods = "x264", "x265", "svt-av1", "mpeg4", "mctf-ind", "spiht3d", "tuned-low-delay"
    assert load(RANDOM_ACCESS, *methods) == ([("random-access", 16)] * 7, [])
    assert load("intra", "x264", "snow", "spiht3d", "rwmh") == ([("intra", 1)] * 4, [])


@pytest.mark.parametrize(
    "wanted", [Conditions("intra"), Conditions("low", 8), Conditions("random-access", 32)], ids=str
)
def test_every_method_follows_or_says_why_not(wanted):
    for name in default_registry().names("method"):
        try:
            [stated], notes = load(vars(wanted), name)
        except SuiteError as error:
            stated, notes = None, str(error)
        if stated is None:
            assert codec.resolve(name).scheme.name in ("mctf", "3d")
            assert "draws on later frames" in notes
        else:
            assert Conditions(*stated).within(wanted), name
            assert len(notes) == (Conditions(*stated) != wanted), name


@pytest.mark.parametrize("delay", ["low", "random-access"])
@pytest.mark.parametrize("method", ["x264", "x265", "svt-av1", "tuned-low-delay"])
def test_the_stream_has_the_intra_frames_that_were_asked_for(method, delay):
    def costly_frames(period):
        suite = {"sequences": "demo", "conditions": {"delay": delay, "intra_period": period}}
        [point] = load_suite(suite | {"methods": [{"name": method, "scheme.qp": 30}]}).points
        stream = codec.parse(codec.encode(clip, point.recipe, None).data)
        sizes = [frame["texture"] for frame in stream.frame_bits()]
        return [frame for frame, size in enumerate(sizes) if size > sizes[0] / 2]

    clip = panning_clip(64, 64, 17, "420", shift=(0, 1))
    assert costly_frames(0) == [0]
    assert costly_frames(8) == [0, 8, 16]
    assert costly_frames(1) == [*range(17)]


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("all-intra", ("intra", 1)),
        ("low-delay", ("low", 0)),
        ("random-access", ("random-access", 32)),
    ],
)
def test_a_ready_suite_takes_any_set(name, stated, tmp_path):
    (folder := tmp_path / "mine").mkdir()
    for member, clip in {"a": panning_clip(64, 64, 3, "420"), "b": panning_clip(70, 40, 2)}.items():
        write_y4m(folder / f"{member}.y4m", clip.format, clip)
    rows = wavebench.run_suite(name, tmp_path / "out", sequences={"clips": folder}, jobs=1)
    assert len(rows) == 2 * 4 * 4
    found = {(row["status"], row["set"], row["delay"], row["intra_period"]) for row in rows}
    assert found == {("ok", "clips", *stated)}
    assert list(load_runs(tmp_path / "out")[0].notes) == ["set 'clips' stands for mine"]


def test_without_a_period_no_method_has_one():
    assert load(None, {"base": "x264", "scheme.delay": "random-access"})[0][0][1] == 250
    assert load({"delay": "random-access"}, "x264") == ([("random-access", 0)], [])


def test_without_a_delay_each_keeps_its_own():
    assert load({"intra_period": 8}, "x264", "spiht3d") == ([("low", 8), ("random-access", 8)], [])


def test_a_method_that_takes_less_freedom_runs_with_a_note():
    stated, notes = load({**RANDOM_ACCESS, "intra_period": 24}, "h263p", "mctf-ind")
    assert stated == [("low", 24), ("random-access", 16)]
    assert "'h263p' cannot make full use of random access" in notes[0]
    assert notes[1].endswith("runs under random access with an intra period of 16")


@pytest.mark.parametrize("method", ["mctf-ind", "spiht3d"])
def test_a_method_that_cannot_follow_says_why(method):
    with pytest.raises(SuiteError, match=f"'{method}' cannot run under low delay.*later frames"):
        load("low", method)
    assert load("low", {"base": method, "conditions": None})[0][0][0] == "random-access"


def test_what_a_method_sets_itself_stays_and_is_inherited():
    stated, notes = load(
        RANDOM_ACCESS,
        {"name": "a", "base": "x264", "conditions": {"delay": "low"}},
        {"name": "b", "base": "a", "scheme": {"gop": 32}},
        {"name": "c", "base": "b"},
        {"name": "x264", "sweep": {"scheme.intra_period": [0, 16]}},
    )
    assert stated == [("low", 16), *[("low", 32)] * 2, ("random-access", 0), ("random-access", 16)]
    assert [note.split(",")[0] for note in notes] == [
        "'b' sets scheme.gop",
        "'c' sets scheme.gop",
        "'x264/intra_period=0' sets scheme.intra_period",
    ]


def test_a_strangers_schemes(tmp_path):
    (plugin := tmp_path / "stranger.py").write_text(STRANGER)

    def run(name, period):
        conditions = {"delay": "low", "intra_period": period}
        return load(conditions, {"name": name, "scheme": name}, plugins=[plugin])

    assert run("willing", 4) == ([("low", 4)], [])
    assert run("rigid", 8) == ([("low", 8)], [])
    with pytest.raises(SuiteError, match="nearest that it comes is low delay with an intra period"):
        run("rigid", 4)
    with pytest.raises(SuiteError, match="does not state its conditions"):
        run("silent", 4)


@pytest.mark.parametrize(
    ("conditions", "words"),
    [
        ({"delay": "random_access"}, "Did you mean 'random-access'"),
        ({"period": 8}, "unknown key 'period'"),
        ({"intra_period": -1}, "from 0 up"),
        ({"delay": "intra", "intra_period": 8}, "Remove intra_period"),
        (["low"], "must be a mapping"),
    ],
)
def test_bad_conditions(conditions, words):
    with pytest.raises(SuiteError, match=words):
        load(conditions, "x264")


def test_all_intra_has_one_spelling_and_keeps_within_any_limits():
    assert Conditions("low", 1) == Conditions("intra")
    assert Conditions("intra").within(Conditions("low", 2))
    assert not Conditions("low").within(Conditions("random-access", 64))
