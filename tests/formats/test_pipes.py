import os
import random
import select
import threading
from collections import deque

import pytest

from obikmer_core.formats.pipes import Backlog, reading_together
from obikmer_core.formats.streams import open_raw


def test_a_backlog_is_a_queue_in_memory_and_beyond():
    rng, backlog, model = random.Random(1), Backlog(100), deque()
    for _ in range(2000):
        if model and rng.random() < 0.55:
            assert backlog.take() == model.popleft()
        else:
            model.append(rng.randbytes(rng.randint(1, 80)))
            backlog.put(model[-1])
        assert backlog.size == sum(map(len, model))
    backlog.close()


@pytest.mark.parametrize("waits_with", ["select", "poll"])
def test_pipes_may_be_written_in_the_opposite_order(waits_with, tmp_path, monkeypatch):
    """`poll` is only for descriptors that `select` cannot take, since on macOS it misses the end of a pipe."""
    if waits_with == "select":
        monkeypatch.delattr(select, "poll")
    else:
        monkeypatch.setattr("obikmer_core.formats.pipes._SELECTABLE", 0)
    contents = {tmp_path / name: random.Random(name).randbytes(7 << 20) for name in "abc"}
    for path in contents:
        os.mkfifo(path)
    writing = (path.write_bytes(contents[path]) for path in reversed(contents))
    threading.Thread(target=list, args=[writing], daemon=True).start()
    with reading_together(list(contents)):
        for path, content in contents.items():
            with open_raw(path) as stream:
                assert stream.read(8 << 20) == content
