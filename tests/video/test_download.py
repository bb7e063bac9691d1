"""Every download here goes to a server of the test's own, on loopback."""

import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from support import wavebench
from wavebench.errors import InputError, WavebenchError
from wavebench.video import SequenceSpec, open_sequence
from wavebench.video.catalogue import SHA256
from wavebench.video.download import fetch, is_published


def video(value):
    return b"YUV4MPEG2 W200 H200 F30:1 Cmono\n" + (b"FRAME\n" + bytes([value]) * 40_000) * 5


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, start = self.server, 0
        server.asked.append(self.headers["Range"])
        tag = f'"{hashlib.sha256(server.data).hexdigest()}"'
        if server.ranges and self.headers["Range"] and self.headers["If-Range"] in (None, tag):
            start = int(self.headers["Range"].removeprefix("bytes=").removesuffix("-"))
        if self.path != "/y4m/news_cif.y4m" or start >= len(server.data):
            self.send_error(416 if start else 404)
            return
        self.send_response(206 if start else 200)
        self.send_header("ETag", tag)
        self.send_header("Content-Length", str(len(server.data) - start))
        if start:
            size = len(server.data)
            self.send_header("Content-Range", f"bytes {start}-{size - 1}/{size}")
        self.end_headers()
        self.wfile.write(server.data[start : server.stop])

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.data, server.stop, server.ranges, server.asked = video(1), None, True, []
        monkeypatch.setenv("WAVEBENCH_MIRROR", f"http://127.0.0.1:{server.server_port}/y4m/")
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def cached(name="news_cif.y4m"):
    return Path(os.environ["WAVEBENCH_CACHE"]) / name


def interrupt(server):
    server.stop = 70_000
    with pytest.raises(WavebenchError, match=r"after 70,000 of .* again to resume"):
        fetch("news_cif")
    assert not cached().exists()
    server.stop = None


def test_a_download_is_recorded_found_by_name_and_not_repeated(server):
    steps = []
    assert fetch("news_cif", lambda *step: steps.append(step)).read_bytes() == server.data
    assert steps[0][0] < steps[-1][0] == steps[-1][1] == len(server.data)
    digest = hashlib.sha256(server.data).hexdigest()
    assert cached("news_cif.y4m.sha256").read_text() == f"{digest}  news_cif.y4m\n"
    assert len(open_sequence(SequenceSpec("news_cif"))) == 5
    assert (fetch("news_cif"), server.asked) == (cached(), [None])


@pytest.mark.parametrize(("ranges", "value"), [(True, 1), (False, 1), (True, 2)])
def test_resuming_gives_the_whole_current_file(server, ranges, value):
    interrupt(server)
    server.ranges, server.data = ranges, video(value)
    assert fetch("news_cif").read_bytes() == video(value)
    assert server.asked == [None, "bytes=70000-"]


def test_a_part_that_is_already_whole_is_fetched_again(server):
    cached("news_cif.y4m.part").write_bytes(server.data)
    assert fetch("news_cif").read_bytes() == server.data


def test_a_damaged_copy_is_replaced_but_a_changed_source_needs_force(server):
    fetch("news_cif").write_bytes(video(3))
    assert fetch("news_cif").read_bytes() == video(1)
    cached().unlink()
    server.data = video(2)
    with pytest.raises(WavebenchError, match="--force"):
        fetch("news_cif")
    assert not cached().exists()
    assert fetch("news_cif", force=True).read_bytes() == video(2)


def test_a_first_download_is_held_to_the_published_hash(server, monkeypatch):
    monkeypatch.setitem(SHA256, "news_cif", hashlib.sha256(video(2)).hexdigest())
    with pytest.raises(WavebenchError, match=f"Xiph's file has {SHA256['news_cif']}"):
        fetch("news_cif")
    assert not cached().exists()
    assert is_published(fetch("news_cif", force=True)) is False
    cached().unlink()
    server.data = video(2)
    assert is_published(fetch("news_cif")) is True


@pytest.mark.parametrize("data", [b"<html>Sign in</html>", video(1)[:-1]], ids=["page", "cut"])
def test_a_bad_download_is_dropped_and_the_old_copy_kept(server, data):
    fetch("news_cif")
    server.data = data
    with pytest.raises(WavebenchError, match="dropped"):
        fetch("news_cif", force=True)
    assert cached().read_bytes() == video(1)
    assert not cached("news_cif.y4m.part").exists()


@pytest.mark.parametrize("name", ["../news_cif", "demo", ""])
def test_only_catalogued_names_are_asked_for(server, name):
    with pytest.raises(InputError):
        fetch(name)
    assert server.asked == []


def test_the_command(server):
    misspelt = wavebench("fetch", "news_cif", "akyio_cif")
    assert (misspelt.returncode, server.asked) == (2, [])
    assert "Did you mean 'akiyo_cif'" in misspelt.stderr
    result = wavebench("fetch", "akiyo_cif", "news_cif")
    assert (result.returncode, result.stdout) == (1, f"{cached()}\n")
    assert "akiyo_cif.y4m: HTTP Error 404" in result.stderr
    assert "news_cif             cached" in wavebench("fetch").stdout
