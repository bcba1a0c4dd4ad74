"""download.py against a server on loopback."""

import bz2
import csv
import gzip
import hashlib
import io
import threading
import zipfile
from collections.abc import Callable, Iterator
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

DOWNLOAD = "download.py models --sources sources.tsv"
LP, QP = b"NAME LP\nENDATA\n", b"NAME QP\nENDATA\n"


@pytest.fixture
def served(tmp_path: Path) -> Iterator[dict[str, bytes]]:
    """The files of a mirror, which a test may change. sources.tsv lists them as they start."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packer:
        packer.writestr("../../ONE.QPS", QP)
        packer.writestr("README", "not a model")
    files = {"/lp.mps.bz2": bz2.compress(LP), "/QP.ZIP": archive.getvalue()}

    class Mirror(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200 if self.path in files else 404)
            self.end_headers()
            self.wfile.write(files.get(self.path, b""))

    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        host = f"http://127.0.0.1:{server.server_port}"
        (tmp_path / "sources.tsv").write_text(
            "collection\tfile\tsha256\turl\n"
            f"lps\tlp.mps\t{hashlib.sha256(LP).hexdigest()}\t{host}/lp.mps.bz2\n"
            f"qps\tQP.ZIP\t{hashlib.sha256(archive.getvalue()).hexdigest()}\t{host}/QP.ZIP\n"
        )
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield files
        server.shutdown()


def stored(folder: Path) -> dict[str, bytes]:
    models = folder.rglob("*.gz")
    return {str(file.relative_to(folder)): gzip.decompress(file.read_bytes()) for file in models}


def test_only_what_is_missing_or_damaged_is_fetched(
    script: Callable[..., str], served: dict[str, bytes], tmp_path: Path
) -> None:
    expected = {"models/lps/lp.mps.gz": LP, "models/qps/ONE.qps.gz": QP}
    script(DOWNLOAD)
    assert stored(tmp_path) == expected
    del served["/lp.mps.bz2"]
    (tmp_path / "models/qps/ONE.qps.gz").write_bytes(b"damaged")
    assert "fetched qps/QP.ZIP" in script(DOWNLOAD)
    assert stored(tmp_path) == expected


@pytest.mark.parametrize(
    ("reply", "cause"),
    [(None, "404"), (bz2.compress(b"another"), "SHA-256"), (bz2.compress(LP)[:-9], "ended")],
)
def test_a_bad_file_is_named_and_not_kept(
    script: Callable[..., str],
    served: dict[str, bytes],
    tmp_path: Path,
    reply: bytes | None,
    cause: str,
) -> None:
    del served["/lp.mps.bz2"]
    if reply:
        served["/lp.mps.bz2"] = reply
    printed = script(DOWNLOAD, code=1)
    assert "lp.mps.bz2" in printed and cause in printed
    assert stored(tmp_path) == {"models/qps/ONE.qps.gz": QP}


def test_every_netlib_model_with_an_optimum_has_a_source() -> None:
    def table(name: str) -> Iterator[list[str]]:
        text = (Path(__file__).parents[2] / name).read_text("utf-8")
        return csv.reader(text.splitlines(), delimiter="\t")

    known = {f"{row[0]}.mps" for row in table("data/optima.tsv") if row[-1] == "netlib"}
    assert known == {row[1] for row in table("scripts/sources.tsv") if row[0] == "netlib"}
    assert len(known) == 97
