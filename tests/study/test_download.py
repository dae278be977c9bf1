"""The downloader, against a server on loopback."""

import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from studies import snakemake

from csd.study.running.download import download
from csd.study.scaffold import write_workflow

FILE = gzip.compress(b"a\ttarget\n" + b"1\t0\n" * 100, mtime=0)
CHECKSUM = hashlib.sha256(FILE).hexdigest()

# An answer is a status, a body and the length announced.
WHOLE = (200, FILE, len(FILE))
CUT_OFF = (200, FILE[:20], len(FILE))
BUSY = (503, b"", 0)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        status, body, length = self.server.answers.pop(0)
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_passing_faults_are_retried(server, tmp_path):
    server.answers = [BUSY, CUT_OFF, (429, b"", 0), WHOLE]
    download(server.url, tmp_path / "a.tsv.gz", CHECKSUM, pauses=(0, 0, 0))
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [FILE]


@pytest.mark.parametrize(
    ("answer", "checksum", "message", "attempts"),
    [
        (CUT_OFF, CHECKSUM, "IncompleteRead", 2),
        ((200, FILE[:20], None), None, "ended before", 2),
        ((200, b"<html>Sign in</html>", None), None, "Not a gzipped file", 2),
        ((200, b"", 0), None, "it is empty", 2),
        (WHOLE, "0" * 64, f"does not match.*{CHECKSUM}", 2),
        (BUSY, CHECKSUM, "503.*set pmlb_dir", 2),
        ((404, b"", 0), CHECKSUM, "404", 1),
    ],
)
def test_a_lasting_fault_is_named_and_leaves_no_file(
    server, tmp_path, answer, checksum, message, attempts
):
    server.answers = [answer] * 2
    with pytest.raises(ValueError, match=message):
        download(server.url, tmp_path / "a.tsv.gz", checksum, pauses=(0,))
    assert len(server.requests) == attempts
    assert not list(tmp_path.iterdir())


def test_a_mirror_may_be_a_folder(tmp_path):
    (tmp_path / "my mirror.gz").write_bytes(FILE)
    download((tmp_path / "my mirror.gz").as_uri(), tmp_path / "a.tsv.gz", CHECKSUM)
    assert (tmp_path / "a.tsv.gz").read_bytes() == FILE
    assert (tmp_path / "a.tsv.gz").stat().st_mode == (tmp_path / "my mirror.gz").stat().st_mode


def test_the_workflow_downloads_checks_and_prepares(server, tmp_path, pmlb_dir):
    write_workflow(tmp_path)
    spect, other = ((pmlb_dir / n / f"{n}.tsv.gz").read_bytes() for n in ("spect", "spectf"))
    server.answers = [(200, other, None), (200, spect, None)]
    run = snakemake(tmp_path, "data", datasets=["spect"], pmlb_url=server.url)
    assert run.jobs == {"plan", "download/spect", "prepare/spect"}
    assert server.requests == ["/spect/spect.tsv.gz"] * 2
    assert (
        "does not match the known hash"
        in (tmp_path / "results/paper/logs/download/spect.log").read_text()
    )
