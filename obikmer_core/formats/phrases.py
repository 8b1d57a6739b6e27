"""Ready text for the kernels that write results."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..kernels.common.text import SLACK, Phrases


def phrases_of(texts: Sequence[str]) -> Phrases:
    encoded = [text.encode(errors="replace") for text in texts]
    text = np.frombuffer(b"".join(encoded) + bytes(SLACK), np.uint8)
    return Phrases(text, np.cumsum([0, *map(len, encoded)], dtype=np.int64))
