import pytest

from wavebench.errors import InputError

SETTINGS = {"s,base,{0}": 1, "s,new,{0}": 1.1, "s,new,{1}": 0.8}
CROSSED = {"s,base,{0}": 1, "s,new,{0}": 0.9, "s,base,{1}": 3, "s,new,{1}": 2.1}


@pytest.fixture
def labelled(table):
    def make(heading, runs, *values):
        runs = {run.format(*values): factor for run, factor in runs.items()}
        return table(f"sequence,method,{heading},level,kbps,psnr_y", "{run},{qp},{r},{q}", runs)

    return make


@pytest.mark.parametrize(
    ("heading", "values", "shown"),
    [
        ("preset", ("fast", "slow"), ("fast", "slow")),
        ("cpu-used", (6, 0), ("cpu-used 6", "cpu-used 0")),
        ("block", (8, 16), ("block 8", "block 16")),
        ("ALF", ("off", "on"), ("ALF off", "ALF on")),
        ("Notes", ("first try", "second"), ("first try", "second")),
    ],
)
def test_a_setting_tells_methods_apart(bd, labelled, heading, values, shown):
    expected = {("s", f"new ({shown[0]})"): 10, ("s", f"new ({shown[1]})"): -20}
    assert bd(labelled(heading, SETTINGS, *values)) == expected


@pytest.mark.parametrize(
    ("heading", "values", "shown"),
    [
        ("size", ("352 x 288", "704x576"), ("352x288", "704x576")),
        ("width,height", ("352,288", "704,576"), ("352x288", "704x576")),
        ("fps", (29.97, 60), ("fps 29.97", "fps 60")),
        ("Bit depth", (8, 10), ("Bit depth 8", "Bit depth 10")),
        ("TestCfg", ("RA", "LD"), ("RA", "LD")),
        ("camera", ("left", "right"), ("left", "right")),
    ],
)
def test_a_source_or_a_shared_condition_tells_sequences_apart(bd, labelled, heading, values, shown):
    expected = {(f"s ({shown[0]})", "new"): -10, (f"s ({shown[1]})", "new"): -30}
    assert bd(labelled(heading, CROSSED, *values)) == expected


@pytest.mark.parametrize("heading", ["size", "preset", "anything"])
def test_runs_that_would_pass_for_one_curve_are_still_apart(read, heading):
    rows = "".join(f"s,m,{'ab'[i // 2]},{2**i},{30 + i}\n" for i in range(4))
    text = f"sequence,method,{heading},kbps,psnr_y\n{rows}"
    assert len({(r.sequence, r.method) for r in read(text).records}) == 2
    assert f"--column ignore={heading} merges them" in read(text).notes[0]
    assert {(r.sequence, r.method) for r in read(text, f"ignore={heading}").records} == {("s", "m")}


@pytest.mark.parametrize("heading", ["model", "config", "md5", "anything"])
def test_a_column_that_names_each_point_parts_nothing(bd, table, heading):
    text = table(f"sequence,method,{heading},kbps,psnr_y", "{run},q{qp}.cfg,{r},{q}")
    assert bd(text) == {("s", "new"): -10}


def test_methods_at_two_sizes_are_never_compared_even_across_files(bd, table):
    def files(size):
        runs = {"a.csv": {"s,base,352x288": 1}, "b.csv": {f"s,new,{size}": 0.9}}
        header = "sequence,method,resolution,kbps,psnr_y"
        return {name: table(header, "{run},{r},{q}", run) for name, run in runs.items()}

    assert bd(files("CIF")) == {("s", "new"): -10}
    assert bd(files("704x576")) == {("s (704x576)", "new"): None}


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        *((name, False) for name in ("Average", "AVG.", "Overall", "Mean", "All", "Class B")),
        *((name, False) for name in ("UVG average", "Mean of all clips", "Total")),
        *((name, True) for name in ("Mean Streets", "Total_Recall", "average_joe", "Hall")),
    ],
)
def test_a_summary_is_no_sequence(bd, table, name, counts):
    runs = {"s,base": 1, "s,new": 0.9, f"{name},base": 1, f"{name},new": 0.5}
    figures = bd(table("sequence,method,kbps,psnr_y", "{run},{r},{q}", runs))
    assert figures == {("s", "new"): -10} | ({(name, "new"): -50} if counts else {})


def test_a_table_of_nothing_but_means_keeps_them(bd, table):
    text = table("sequence,method,kbps,psnr_y", "{run},{r},{q}", {"Mean,a": 1, "Mean,b": 0.9})
    assert bd(text) == {("Mean", "b"): -10}


def test_a_name_is_carried_down_only_where_no_name_is_repeated(read):
    text = "sequence,method,kbps,psnr_y\ns,a,1,30\n,,2,33\n,b,1,31\n,,2,34\n"
    assert [(r.sequence, r.method) for r in read(text).records] == [("s", m) for m in "aabb"]
    with pytest.raises(InputError, match="csv:4: the sequence is empty"):
        read(text.replace("\n,,2,33", "\ns,,2,33"))


def test_spellings_of_a_name_are_one_unless_each_has_a_curve(bd, table):
    header, row = "sequence,method,kbps,psnr_y", "{run},{r},{q}"
    assert bd(table(header, row, {"bus,base": 1, "Bus.,new": 0.9})) == {("bus", "new"): -10}
    assert bd(table(header, row, {"s,net": 1, "s,NET": 0.9})) == {("s", "NET"): -10}


def test_one_codec_at_the_same_steps_in_two_files_is_two_methods(bd, table):
    header, row = "Name,CodecName,QP,kbps,psnr_y", "s,av2,{qp},{r},{q}"
    files = {"anchor.csv": table(header, row, {"": 1}), "test.csv": table(header, row, {"": 0.9})}
    assert bd(files) == {("s", "av2 (test)"): -10}


def test_a_file_for_each_sequence_takes_its_name(bd, table):
    def text(factor):
        return table("method,kbps,psnr_y", "{run},{r},{q}", {"base": 1, "new": factor})

    files = {"bus.csv": text(0.9), "city.csv": text(0.8)}
    assert bd(files) == {("bus", "new"): -10, ("city", "new"): -20}


def test_a_file_name_lines_up_with_the_sequence_of_that_name(bd, table):
    header, row = "sequence,method,kbps,psnr_y", "{run},{r},{q}"
    files = {
        "a.csv": table(header, row, {"bus_cif,a": 1}),
        "b.csv": table(header, row, {"Bus_CIF.y4m,b": 0.9}),
    }
    assert bd(files) == {("bus_cif", "b"): -10}
