"""Finds ipalm-bench for the other scripts."""

import argparse
import os
import shutil
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def default_bench() -> str:
    """The one that IPALM_BENCH names, or this checkout's release build, or an installed one."""
    built = Path(os.environ.get("CARGO_TARGET_DIR", CHECKOUT / "target"), "release", "ipalm-bench")
    return os.environ.get("IPALM_BENCH") or (str(built) if built.exists() else "ipalm-bench")


def program(name: str) -> str:
    if found := shutil.which(name):
        return found
    raise argparse.ArgumentTypeError(f"{name} was not found: run `cargo build --release`")


def add_bench_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--bench", type=program, default=default_bench(), help="the ipalm-bench to run"
    )
