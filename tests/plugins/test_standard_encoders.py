"""VVenC, VTM and HM against stand-in programs."""

import json
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import wavebench
from support import mean_psnr, panning_clip
from wavebench import codec
from wavebench.errors import InputError, UnavailableError
from wavebench.results import load_runs
from wavebench.video import MemoryClip

SOURCE = f"#!{sys.executable} -S\n" + Path(__file__).with_name("stand_in.py").read_text()
PROGRAMS = {
    "vvenc": ("vvencFFapp", "vvdecapp"),
    "vtm": ("EncoderAppStatic", "DecoderAppStatic"),
    "hm": ("TAppEncoder", "TAppDecoder"),
}
PROFILES = {"main": (8, "main"), "main10": (10, "main10"), "main_rext": (10, "main-RExt")}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out programs and configurations as their sources do, with nothing else on PATH."""
    (tmp_path / "cfg").mkdir()
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    for ending, (depth, profile) in (PROFILES | {"vtm": (10, "auto")}).items():
        for structure, group in (("intra", 1), ("lowdelay", 8), ("randomaccess", 32)):
            text = f"Profile : {profile}\nGOPSize  : {group} # frames\nInternalBitDepth : {depth}\n"
            text += "TemporalSubsampleRatio : 8\n" * (structure == "intra")
            (tmp_path / "cfg" / f"encoder_{structure}_{ending}.cfg").write_text(text)

    def install(*names, folder="bin"):
        (tmp_path / folder).mkdir(exist_ok=True)
        for name in names:
            (tmp_path / folder / name).write_text(SOURCE)
            (tmp_path / folder / name).chmod(0o755)

    return install


def code(name, clip=None, **parameters):
    """Return the settings that the encoder ran with, and the worst plane's PSNR."""
    clip = clip or panning_clip(19, 7, 2, "420")
    clip = MemoryClip(replace(clip.format, fps=Fraction(30000, 1001)), list(clip))
    encoded = codec.encode(
        clip, codec.resolve({"base": name, "scheme": {"qp": 0} | parameters}), None
    )
    frames = list(codec.decode(encoded.data, allow_commands=True))
    line = next(codec.parse(encoded.data).packets()).texture.partition(b"\n")[0]
    assert not encoded.warnings
    return json.loads(line), min(mean_psnr(clip, frames, p) for p in range(len(frames[0])))


@pytest.mark.parametrize(
    ("name", "chroma", "depth", "configuration"),
    [
        ("hm", "mono", 8, "main"),
        ("hm", "420", 10, "main10"),
        ("hm", "444", 8, "main_rext"),
        ("hm", "420", 12, "main_rext"),
        ("vtm", "420", 8, "vtm"),
        ("vtm", "422", 12, "vtm"),
    ],
)
def test_reference_encoders_keep_the_depth(install, name, chroma, depth, configuration):
    install(*PROGRAMS[name])
    settings, psnr = code(name, panning_clip(19, 7, 2, chroma, depth))
    assert (psnr, settings["FrameRate"], settings["IntraPeriod"]) == (100, "30", "-1")
    assert Path(settings["c"]).name == f"encoder_lowdelay_{configuration}.cfg"


@pytest.mark.parametrize("programs", [PROGRAMS["vvenc"], ("vvencapp", "DecoderApp")])
@pytest.mark.parametrize("depth", [8, 10])
def test_either_vvenc_program_with_either_decoder(install, programs, depth):
    install(*programs)
    settings, psnr = code("vvenc", panning_clip(19, 7, 2, "420", depth), preset="slow")
    assert (psnr, settings["fps"], settings["preset"]) == (100, "30000/1001", "slow")
    assert (settings["PerceptQPA"], settings["PicReordering"]) == ("0", "0")


@pytest.mark.parametrize("name", PROGRAMS)
def test_conditions_reach_the_program(install, name):
    install(*PROGRAMS[name])
    for period, group in ((1, "1"), (64, "32")):
        settings, _ = code(name, delay="random-access", intra_period=period, qp=9)
        assert [settings[key] for key in ("IntraPeriod", "GOPSize", "QP")] == [
            str(period),
            group,
            "9",
        ]


def test_a_period_that_the_groups_do_not_divide(install, tmp_path):
    install(*PROGRAMS["vtm"])
    with pytest.raises(InputError, match="groups of 32 frames"):
        code("vtm", delay="random-access", intra_period=16)
    (tmp_path / "cfg/encoder_randomaccess_vtm_gop16.cfg").write_text("Profile: auto\nGOPSize: 16")
    assert code("vtm", delay="random-access", intra_period=16)[0]["GOPSize"] == "16"


def test_parameters_find_what_is_not_on_path(install, tmp_path):
    install(*PROGRAMS["hm"], folder="elsewhere")
    encoder = str(tmp_path / "elsewhere/TAppEncoder")
    (tmp_path / "cfg").rename(tmp_path / "mine")
    with pytest.raises(UnavailableError, match=r"scheme\.configs"):
        code("hm", encoder=encoder)
    settings, _ = code("hm", encoder=encoder, configs=str(tmp_path / "mine"), options=["--SAO=0"])
    assert settings["SAO"] == "0"


@pytest.mark.parametrize(
    ("name", "present", "hint"),
    [
        ("vvenc", (), "vvencFFapp or vvencapp on PATH.*fraunhoferhhi"),
        ("vvenc", ("vvencapp",), r"vvdecapp.*scheme\.decoder"),
        ("vtm", ("DecoderApp",), r"EncoderApp on PATH.*scheme\.encoder.*Build it"),
        ("hm", (), "TAppEncoder on PATH"),
        ("aomenc", (), "aom-tools"),
    ],
)
def test_without_its_programs_a_method_says_how_to_get_them(install, name, present, hint):
    install(*present)
    with pytest.raises(UnavailableError, match=hint):
        code(name)


def test_a_format_that_an_encoder_lacks_is_unavailable(install):
    install(*PROGRAMS["vvenc"])
    with pytest.raises(UnavailableError, match="cannot code 8-bit 444"):
        code("vvenc", panning_clip(chroma="444"))


def test_another_version_or_configuration_is_another_point(install, tmp_path):
    install(*PROGRAMS["hm"])
    suite = {"sequences": [{"name": "demo", "size": "32x32", "frames": 1}], "conditions": "low"}
    suite["methods"] = [{"name": "hm", "scheme.qp": 30}]

    def run():
        wavebench.run_suite(suite, tmp_path / "out", quiet=True)
        [record] = load_runs(tmp_path / "out")[0].records
        version = record.environment["TAppEncoder"].split()[0]
        return version, len(list((tmp_path / "out/points").iterdir()))

    assert run() == run() == ("1.2", 1)
    (tmp_path / "bin/TAppEncoder").write_text(SOURCE.replace('"1.2"', '"1.3"'))
    assert run() == ("1.3", 2)
    with (tmp_path / "cfg/encoder_lowdelay_main.cfg").open("a") as file:
        file.write("SAO : 0\n")
    assert run() == ("1.3", 3)
