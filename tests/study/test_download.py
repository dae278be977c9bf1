"""The downloader, against a server on loopback."""

import gzip
import hashlib
import threading
import zlib
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from studies import snakemake

from csd.study.running import download as module
from csd.study.running.download import download
from csd.study.scaffold import write_workflow

FILE = gzip.compress(b"a\ttarget\n" + b"1\t0\n" * 100, mtime=0)
CHECKSUM = hashlib.sha256(FILE).hexdigest()

# An answer is a status, a body, the length announced and any other headers.
WHOLE = (200, FILE, len(FILE))
CUT_OFF = (200, FILE[:20], len(FILE))
BUSY = (503, b"", 0)
NOON = "Mon, 01 Jan 2024 12:00:00 GMT"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        status, body, length, *headers = self.server.answers.pop(0)
        self.send_response_only(status)
        for header in headers:
            self.send_header(*header.split(": "))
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


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(module, "time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.mark.parametrize(
    ("status", "headers", "seconds"),
    [
        (429, ["Retry-After: 90"], 90),
        (503, ["Retry-After: 2"], 2),
        (403, ["Retry-After: 60"], 60),
        (429, [f"Date: {NOON}", "Retry-After: Mon, 01 Jan 2024 12:02:00 GMT"], 120),
        (429, [f"Date: {NOON}", "Retry-After: Mon Jan  1 12:00:30 2024"], 30),
        (429, [f"Retry-After: {NOON}"], 0),
        (429, ["Retry-After: soon"], 7),
        (429, ["Retry-After: -5"], 7),
    ],
)
def test_the_server_says_when_to_try_again(server, tmp_path, pauses, status, headers, seconds):
    server.answers = [(status, b"", 0, *headers), WHOLE]
    download(server.url, tmp_path / "a.tsv.gz", CHECKSUM, pauses=(7,))
    assert pauses == [seconds]


@pytest.mark.parametrize(("seconds", "n_pauses"), [(1, 10), (400, 2), (86400, 0)])
def test_a_server_cannot_keep_us_for_ever(server, tmp_path, pauses, seconds, n_pauses):
    server.answers = [(429, b"", 0, f"Retry-After: {seconds}")] * 11
    with pytest.raises(ValueError, match=f"429.*asks to try again in {seconds:,} s"):
        download(server.url, tmp_path / "a.tsv.gz", CHECKSUM, pauses=())
    assert pauses == [seconds] * n_pauses


@pytest.mark.parametrize("checksum", [CHECKSUM, None])
@pytest.mark.parametrize(
    ("encoding", "body"),
    [
        ("gzip", FILE),
        ("x-gzip", FILE),
        ("gzip", gzip.compress(FILE)),
        ("GZIP, gzip", gzip.compress(FILE)),
        ("deflate", zlib.compress(FILE)),
    ],
    ids=["labelled", "old label", "packed again", "both", "deflated"],
)
def test_the_file_arrives_as_it_is_in_any_encoding(server, tmp_path, encoding, body, checksum):
    server.answers = [(200, body, len(body), f"Content-Encoding: {encoding}")]
    download(server.url, tmp_path / "a.tsv.gz", checksum, pauses=())
    assert (tmp_path / "a.tsv.gz").read_bytes() == FILE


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
