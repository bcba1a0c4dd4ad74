"""Finds or builds ipalm-bench for the other scripts."""

import argparse
import os
import shutil
import subprocess
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", CHECKOUT / "target"))
BUILT = TARGET / "release" / "ipalm-bench"


def default_bench() -> str:
    """The one that IPALM_BENCH names, or this checkout's release build, or an installed one."""
    return os.environ.get("IPALM_BENCH") or (str(BUILT) if BUILT.exists() else "ipalm-bench")


def build_bench() -> str:
    """Builds the checkout as it stands."""
    command = ["cargo", "build", "--quiet", "--release", "--locked", "--bin=ipalm-bench"]
    command += [f"--manifest-path={CHECKOUT / 'Cargo.toml'}", f"--target-dir={TARGET}"]
    subprocess.run(command, check=True)
    return str(BUILT)


def program(name: str) -> str:
    if found := shutil.which(name):
        return found
    raise argparse.ArgumentTypeError(f"{name} was not found: run `cargo build --release`")


def add_bench_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--bench", type=program, default=default_bench(), help="the ipalm-bench to run"
    )
