"""What several commands do around their function in the API."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Collection, Sequence
from typing import Any

import obikmer_core

from ..errors import UsageError


def calling(name: str) -> Callable[..., None]:
    def handler(**options: Any) -> None:
        from ..runtime.machine import keep_freed_memory  # `--help` does without its imports

        keep_freed_memory()
        gc.disable()  # importing makes many objects, and no garbage
        function = getattr(obikmer_core, name)
        gc.freeze()
        gc.enable()
        function(**options)

    return handler


def calling_by_batches(name: str) -> Callable[..., None]:
    def handler(**options: Any) -> None:
        # Batches leave most of their arrays unused, and a huge page is cleared whole, with the GIL held.
        os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
        calling(name)(**options)

    return handler


def assignments(texts: Sequence[str], flag: str, names: Collection[str] = ()) -> dict[str, str]:
    """Split each at its first `=`, unless a later one leaves one of `names` on the left."""
    pairs: dict[str, str] = {}
    for text in texts:
        cuts = [place for place, char in enumerate(text) if char == "=" and place]
        if not cuts:
            raise UsageError(f"{flag} {text!r} is malformed", remedy="write NAME=VALUE")
        cut = next((place for place in cuts if text[:place] in names), cuts[0])
        if pairs.setdefault(text[:cut], text[cut + 1 :]) != text[cut + 1 :]:
            raise UsageError(f"{flag} sets {text[:cut]!r} twice", remedy="give it once")
    return pairs


def aligned_figures(figures: dict[str, Any]) -> str:
    shown = {key: f"{value:.4g}" if isinstance(value, float) else value for key, value in figures.items()}
    return "".join(f"{key:<18}{value}\n" for key, value in shown.items())
