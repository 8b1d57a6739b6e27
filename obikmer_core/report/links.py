"""Links from the page to the result files around it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from .markup import Markup, tag


class Links(NamedTuple):
    root: Path | None  # the folder that the page is read in; without it there are no links

    def to(self, paths: Iterable[Path | None]) -> Markup:
        """Relative, so that they hold when the whole folder is moved."""
        if self.root is None:
            return Markup()
        names = dict.fromkeys(os.fsencode(os.path.relpath(path, self.root)) for path in paths if path)
        anchors = (tag("a", name.decode(errors="replace"), href=quote(name)) for name in names)
        return tag("p", *anchors, class_="files")
