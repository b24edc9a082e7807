"""Downloads, from a server of our own on the loopback address."""

import hashlib
import http.server
import threading

import pytest

import gpusched as gs
from gpusched.datasets import download
from gpusched.datasets.catalogue import entries
from tests.reference import DATA, needs_data

SMALL = "10 5\n" + "0 1 1 2 2 3 3 4 4 5\n" * 10


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda: str(tmp_path / "cache"))
    monkeypatch.delenv("GPUSCHED_DATA", raising=False)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self.path)
            content = server.files.get(self.path)
            self.send_response(404 if content is None else 200)
            self.send_header("Content-Length", str(len(content or b"")))
            self.end_headers()
            self.wfile.write((content or b"")[: server.cut.get(self.path)])

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.cut, server.requests = {}, {}, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@needs_data
def test_the_or_library_loads_after_fetching(mirror, cli):
    with pytest.raises(
        gs.InputError, match=r"gpusched fetch orlib.*copy the file to .*jobshop1.txt"
    ):
        gs.load("ft06")
    mirror.files = {
        f"/orlib/{path.name}": path.read_bytes().replace(b"\n", b"\r\n")
        for path in DATA.glob("orlib/*")
    }
    assert cli("fetch", "orlib", "--mirror", mirror.url).exit_code == 0
    assert gs.best_known(gs.load("ft06")) == 55


def test_a_wrong_checksum_leaves_nothing_behind(mirror, cli, tmp_path, monkeypatch):
    mirror.files = {"/orlib/flowshop1.txt": b"right", "/orlib/jobshop1.txt": b"wrong"}
    monkeypatch.setitem(download._SHA256, "flowshop1.txt", hashlib.sha256(b"right").hexdigest())
    answer = cli("fetch", "orlib", "--mirror", mirror.url)
    assert answer.exit_code == 2 and "checksum" in answer.stderr
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["flowshop1.txt"]


def test_a_broken_download_goes_on_where_it_stopped(mirror, monkeypatch):
    names = ["VFR10_5_2", "VFR10_5_3"]
    checksum = gs.FlowShop([[1, 2, 3, 4, 5]] * 10).checksum
    own = {name.lower(): entries()[name.lower()]._replace(checksum=checksum) for name in names}
    for module in ("download", "loading"):
        monkeypatch.setattr(f"gpusched.datasets.{module}.entries", lambda: own)
    first, second = (f"/vrf/{name}_Gap.txt" for name in names)
    mirror.files, mirror.cut = {first: SMALL.encode(), second: SMALL.encode()}, {second: 50}
    with pytest.raises(gs.InputError, match="could not download"):
        download.fetch("vrf", mirror.url)
    mirror.files[second], mirror.cut = b"<html>Sign in</html>", {}
    with pytest.raises(gs.InputError, match="could not download"):
        download.fetch("vrf", mirror.url)
    mirror.files[second] = SMALL.encode()
    download.fetch("vrf", mirror.url)
    assert mirror.requests == [first, second, second, second]
    assert gs.load("VFR10_5_3").jobs == 10


def test_a_tardiness_file_with_no_checksum_keeps_its_value_only_by_name(
    mirror, cli, tmp_path, monkeypatch
):
    entry = entries()["i_0.2_0.2_50_10_2"]
    monkeypatch.setattr(download, "entries", lambda: {"only": entry})
    assert not entry.checksum and download._addresses(entry, "")[0].endswith("/TT-PFSP/2.txt")
    path, text = f"/tardiness/{entry.name}.txt", "50\n10\n" + "9 " * 50 + ("\n" + "1 " * 10) * 50
    mirror.files = {path: SMALL.encode()}
    assert cli("fetch", "tardiness", "--mirror", mirror.url).exit_code == 2
    mirror.files = {path: text.encode()}
    folder = cli("fetch", "tardiness", "--mirror", mirror.url).stdout.strip()
    assert gs.best_known(gs.load(entry.name)) == 2183
    assert gs.best_known(gs.load(entry.name, flow="blocking")) is None
    assert gs.best_known(gs.load(f"{folder}/{entry.name}.txt")) is None


@needs_data
def test_the_flexible_shops_load_after_fetching(mirror, cli, monkeypatch):
    own = {name: entries()[name] for name in ("brandimarte/mk01", "hurink_rdata/la27")}
    monkeypatch.setattr(download, "entries", lambda: own)
    with pytest.raises(gs.InputError, match="gpusched fetch flexible"):
        gs.load("mk01")
    mirror.files = {
        f"/flexible/{name}.txt": (DATA / f"flexible/{name}.txt").read_bytes() for name in own
    }
    assert cli("fetch", "flexible", "--mirror", mirror.url).exit_code == 0
    assert gs.best_known(gs.load("mk01")) == 40
    (address,) = download._addresses(own["hurink_rdata/la27"], "la27.txt")
    assert address.endswith("/fjsp/HurinkJurischThole1994/rdata/la27.txt")
