import itertools
from dataclasses import dataclass

from obikmer_core.superkmers.scatter import _turns


@dataclass
class Reader:
    name: str
    is_busy: bool = False
    is_done: bool = False

    def next_batch(self):
        return True, self.name.upper()

    def route(self, was_open, batch):
        return batch

    def route_next_batch(self):
        return self.name


def test_a_file_that_is_being_read_waits_unless_all_are():
    readers = a, b, c = list(map(Reader, "abc"))
    turns = _turns(iter(readers), 2)

    def names(count):
        return "".join(turn() for turn in itertools.islice(turns, count))

    assert names(4) == "abab"
    a.is_busy = True
    assert names(2) == "bb"
    b.is_busy = True
    assert names(2) == "ab"
    b.is_busy, b.is_done = False, True
    assert names(2) == "cc"
    a.is_busy, a.is_done = False, True
    assert names(2) == "CC", "a lone file is read as its turn is given out"
    c.is_done = True
    assert names(1) == ""
