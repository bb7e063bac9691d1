"""The page in headless Chromium, driven by keys and mouse and judged by its pixels."""

import base64
import io
import shutil

import numpy as np
import pytest
from PIL import Image

from support import panning_clip
from wavebench.api import convert

sync_api = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
QUIET += ["--disable-background-networking", "--disable-component-update"]


class Viewer:
    def __init__(self, tab):
        self.tab = tab

    def open(self, path):
        self.tab.goto(path.as_uri())
        self.tab.wait_for_selector("#options:not(:empty)")

    def press(self, *keys):
        for key in keys:
            self.tab.keyboard.press(key)

    def text(self, selector):
        self.tab.wait_for_function("() => !loading")
        return self.tab.text_content(selector)

    def panes(self):
        """Return each pane as the screen shows it."""
        self.tab.wait_for_function("() => !loading")
        url, layout = self.tab.evaluate("() => [stage.toDataURL(), layout]")
        screen = np.asarray(Image.open(io.BytesIO(base64.b64decode(url.split(",")[1]))), int)
        corners = ((box["y"], box["x"]) for box in layout["boxes"])
        return [screen[y : y + layout["h"], x : x + layout["w"], :3] for y, x in corners]

    def place(self, x, y):
        """Return where the first pane shows a sample."""
        layout, stage = self.tab.evaluate("() => layout"), self.tab.locator("#stage").bounding_box()
        return [
            stage[axis] + layout["boxes"][0][axis] + (at + 0.5) * layout["scale"]
            for axis, at in (("x", x), ("y", y))
        ]

    def one_to_one(self):
        self.tab.get_by_title("One sample to a pixel").click()


@pytest.fixture(scope="module")
def tab():
    with sync_api.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser.new_page(viewport={"width": 1000, "height": 700})
        browser.close()


@pytest.fixture
def viewer(tab):
    faults, requests = [], []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("request", lambda request: requests.append(request.url))
    yield Viewer(tab)
    assert not faults
    assert all(url.endswith("page.html") for url in requests)


def test_the_views_maps_layers_and_chart(project, viewer):
    viewer.open(project.show("--method", "left", "--method", project.hostile, "--frames", "0-4"))
    assert project.hostile in viewer.text("#points")
    assert project.hostile in viewer.tab.title()
    viewer.one_to_one()
    original, a, b, gain = viewer.panes()
    assert (a[:, 24:] == original[:, 24:]).all()
    assert (b[:, :24] == original[:, :24]).all()
    assert (a[:, :24] != original[:, :24]).any()
    bluer = gain[..., 2] > gain[..., 0]
    assert bluer[:, :24].all()
    assert not bluer[:, 24:].any()

    viewer.press("+", "+")
    assert np.array_equal(viewer.panes()[1], a.repeat(3, 0).repeat(3, 1))
    viewer.one_to_one()
    viewer.press("s")
    error = viewer.panes()[1].sum(axis=2)
    assert error[:, 24:].max() < 10 < error[:, :24].mean()
    viewer.press("s")
    assert abs(viewer.panes()[1][:, 24:, 0] - project.clip.frame(1)[0][:, 24:] / 2).max() <= 0.5
    viewer.press("s", "s", "v")

    viewer.tab.mouse.move(*viewer.place(24, 5))
    viewer.tab.mouse.down()
    viewer.tab.mouse.move(*viewer.place(10, 5))
    viewer.tab.mouse.up()
    [wiped] = viewer.panes()
    assert (wiped[:, :5] == a[:, :5]).all()
    assert (wiped[:, 16:] == b[:, 16:]).all()
    viewer.press("v")
    viewer.tab.wait_for_function("() => state.swapped")
    viewer.press("x")
    [one] = viewer.panes()
    viewer.press("x")
    assert {one.tobytes(), viewer.panes()[0].tobytes()} == {a.tobytes(), b.tobytes()}

    viewer.press("v", "v")
    viewer.tab.get_by_role("button", name=project.hostile).click()
    _, plain, masked, _ = viewer.panes()
    assert (masked != b).any(axis=2).mean(axis=0).round().tolist() == [1] * 24 + [0] * 24
    assert (masked[:, 23] == (0, 220, 130)).all()
    assert abs(masked - b)[4:-4, 4:20].max() < 40
    assert (plain == a).all()
    viewer.press(*"123456")
    viewer.tab.mouse.move(*viewer.place(30, 4))
    assert viewer.text("#readout").count("number 1") == 2
    assert viewer.text("#readout").endswith(project.hostile)

    viewer.press("ArrowRight", "ArrowRight", "ArrowLeft")
    assert "number 2" in viewer.text("#readout")
    assert viewer.text("#options") == "--frame 2 --crop 48x32+0+0"
    viewer.tab.click("#timeline", position={"x": 120, "y": 60})
    assert viewer.text("#position") == "Frame 0 of 0\N{EN DASH}5"
    viewer.tab.click("#timeline", position={"x": 980, "y": 60})
    assert viewer.text("#readout").endswith("for its pictures, use --frame 5")
    viewer.press("End")
    assert viewer.text("#position").startswith("Frame 4")
    assert viewer.tab.evaluate("() => [window.hacked, document.images.length]") == [None, 0]


@pytest.mark.parametrize(("planes", "depth"), [("all", 10), ("luma", 16), ("rgb", 8)])
def test_the_page_holds_the_exact_samples_and_shows_their_colours(variety, viewer, planes, depth):
    clip = panning_clip(37, 21, 2, "444", depth)
    viewer.open(variety.show("--sequence", planes, "--method", "left"))
    viewer.one_to_one()
    frame = clip.frame(1)
    rgb = frame[:1] * 3 if planes == "luma" else convert(frame, clip.format, clip.format.as_rgb())
    assert abs(viewer.panes()[0] - np.stack(rgb, 2) * (255 / clip.format.peak)).max() < 1
    viewer.tab.mouse.move(*viewer.place(36, 20))
    samples = [
        str(plane[20, 36]) for plane in {"all": frame, "luma": frame[:1], "rgb": rgb}[planes]
    ]
    assert f" {' '.join(samples)}  " in viewer.text("#readout")
    metric = "psnr_rgb" if planes == "rgb" else "psnr_y"
    [row] = [row for row in variety.rows if row["sequence"] == planes]
    assert f"{row[metric]:.2f} dB" in viewer.text("#points")
