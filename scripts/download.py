#!/usr/bin/env python3
"""Downloads the Netlib LPs and the Maros-Meszaros QPs, and checks every file's SHA-256.

Models are stored as FOLDER/COLLECTION/NAME.gz. Running it again fetches only what is missing.
"""

import argparse
import bz2
import csv
import gzip
import hashlib
import http.client
import io
import sys
import urllib.request
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

SOURCES = Path(__file__).with_name("sources.tsv")
ATTEMPTS = 3
TIMEOUT_SECONDS = 60


class DownloadError(Exception):
    """A file could not be fetched, or is not the one expected."""


@dataclass(frozen=True)
class Source:
    """A model, or a ZIP archive of models. The checksum is taken after undoing any bzip2."""

    collection: str
    file: str
    sha256: str
    url: str


def read_sources(path: Path) -> list[Source]:
    lines = (line for line in path.read_text("utf-8").splitlines() if not line.startswith("#"))
    return [Source(**row) for row in csv.DictReader(lines, delimiter="\t")]


def fetch(source: Source) -> bytes:
    """The checked contents of a source."""
    cause = ""
    for _ in range(ATTEMPTS):
        try:
            with urllib.request.urlopen(source.url, timeout=TIMEOUT_SECONDS) as response:
                data: bytes = response.read()
            if source.url.endswith(".bz2"):
                data = bz2.decompress(data)
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = str(error)
            continue
        found = hashlib.sha256(data).hexdigest()
        if found == source.sha256:
            return data
        cause = f"its SHA-256 is {found}, but must be {source.sha256}"
    raise DownloadError(f"{source.url}: {cause}")


def models_in(source: Source, data: bytes) -> Iterator[tuple[str, bytes]]:
    """The file name and the text of each model. An archive's own folders are dropped."""
    if not source.file.lower().endswith(".zip"):
        yield source.file, data
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.namelist():
            name = PurePosixPath(member.replace("\\", "/"))
            if name.suffix.lower() in (".mps", ".qps"):
                yield name.stem + name.suffix.lower(), archive.read(member)


def store(path: Path, data: bytes) -> None:
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(data)
    partial.replace(path)


def receipt(source: Source, files: list[Path]) -> str:
    """What was stored from a source, in a form that any later damage changes."""
    sums = (f"{hashlib.sha256(file.read_bytes()).hexdigest()} {file.name}" for file in files)
    return "\n".join([source.sha256, *sums])


def is_intact(source: Source, receipt_path: Path, folder: Path) -> bool:
    try:
        kept = receipt_path.read_text("utf-8")
        files = [folder / line.partition(" ")[2] for line in kept.splitlines()[1:]]
        return kept == receipt(source, files)
    except OSError:
        return False


def download(source: Source, root: Path) -> None:
    folder = root / source.collection
    receipt_path = folder / ".receipts" / source.file
    if is_intact(source, receipt_path, folder):
        return
    data = fetch(source)
    receipt_path.parent.mkdir(parents=True, exist_ok=True)
    files = []
    for name, text in models_in(source, data):
        files.append(folder / f"{name}.gz")
        store(files[-1], gzip.compress(text, compresslevel=6, mtime=0))
    store(receipt_path, receipt(source, files).encode())
    print(f"fetched {source.collection}/{source.file}", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to store the collections")
    parser.add_argument("--only", metavar="COLLECTION", help="netlib or maros-meszaros")
    parser.add_argument("--sources", type=Path, default=SOURCES, help="another list of addresses")
    options = parser.parse_args()
    try:
        listed = read_sources(options.sources)
    except (OSError, TypeError) as error:
        parser.error(f"cannot read the sources in {options.sources}: {error}")
    sources = [source for source in listed if options.only in (None, source.collection)]
    if not sources:
        known = ", ".join(sorted({source.collection for source in listed}))
        parser.error(f"nothing to download: the collections are {known}")
    failures = 0
    for source in sources:
        try:
            download(source, options.folder)
        except (DownloadError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            failures += 1
    print(f"{len(sources) - failures} of {len(sources)} downloads are checked and in place")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
