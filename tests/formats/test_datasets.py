"""Downloads, from a loopback server."""

import gzip
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import hyperagents as ha
from hyperagents.datasets import DownloadError, fetch

FILES = {
    "/toy/toy-nverts.txt.gz": gzip.compress(b"3\n2\n"),
    "/toy/toy-simplices.txt.gz": gzip.compress(b"1\n2\n3\n3\n4\n"),
}
NAMES = {"/toy/toy-node-labels.txt.gz": gzip.compress(b"1 Ann Lee\n2 Bo\n3 Cy\n4 Di\n")}
TOY = ha.Hypergraph([[1, 2, 3], [3, 4]])


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path not in FILES | NAMES:
            return self.send_error(404)
        body, fault = (FILES | NAMES)[self.path], self.server.fault if "simplices" in self.path else None
        body = b"<html>Sign in</html>" if fault == "page" else body
        self.send_response(200)
        if "encoded" in (fault or ""):
            body = gzip.compress(body) if fault == "encoded again" else body
            self.send_header("Content-Encoding", "gzip")
        if not (fault or "").endswith("with no length"):
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:-9] if fault and fault.startswith("cut") else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.fault, server.url = [], None, f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(ha.datasets, "BASE_URL", server.url + "/default")
        monkeypatch.setenv("HYPERAGENTS_DATA_URL", server.url)
        monkeypatch.setenv("HYPERAGENTS_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_data_set_is_downloaded_once(server):
    assert fetch("toy") == TOY
    assert fetch("toy", min_order=3).groups == ((1, 2, 3),)
    assert server.asked == list(FILES)


def test_arguments_beat_the_environment(server, tmp_path, monkeypatch):
    monkeypatch.setenv("HYPERAGENTS_DATA_URL", server.url + "/elsewhere")
    assert fetch("toy", base_url=server.url + "/", cache=tmp_path / "own") == TOY
    assert [folder.name for folder in tmp_path.iterdir()] == ["own"]


@pytest.mark.parametrize("fault", ["cut", "cut, with no length", "page"])
def test_a_broken_transfer_is_not_cached(server, tmp_path, fault):
    server.fault = fault
    with pytest.raises(DownloadError, match="toy-simplices"):
        fetch("toy")
    assert [file.name for file in (tmp_path / "toy").iterdir()] == ["toy-nverts.txt.gz"]
    server.fault = None
    assert fetch("toy") == TOY


def test_a_damaged_cache_is_mended(server, tmp_path):
    fetch("toy")
    (tmp_path / "toy/toy-nverts.txt.gz").write_bytes(b"\x1f\x8b")
    assert fetch("toy") == TOY


def test_unknown_names(server):
    with pytest.raises(ha.HyperagentsError, match="not the name of a data set"):
        fetch("../toy")
    assert not server.asked
    with pytest.raises(DownloadError, match="Check the name"):
        fetch("Toy")


@pytest.mark.parametrize("fault", ["encoded", "encoded again"])
def test_a_mirror_may_declare_a_content_encoding(server, fault):
    server.fault = "cut, encoded, with no length"
    with pytest.raises(DownloadError, match="damaged"):
        fetch("toy")
    server.fault = fault
    assert fetch("toy") == TOY


def test_vertices_get_their_names_on_request(server):
    with pytest.raises(ha.HyperagentsError, match=r"node-labels\.txt is missing"):
        ha.read(ha.datasets.download("toy"), vertex_names=True)
    assert fetch("toy", vertex_names=True).groups == (("Ann Lee", "Bo", "Cy"), ("Cy", "Di"))
    assert fetch("toy") == TOY
