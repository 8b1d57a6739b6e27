"""The commands that drive the Snakemake workflow."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

COMMANDS: dict[str, tuple[str, Callable[[argparse.ArgumentParser], None], Callable[..., Any]]] = {}
PASS_UNKNOWN_OPTIONS = ("run",)
