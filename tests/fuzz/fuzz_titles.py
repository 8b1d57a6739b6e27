"""Titles with sound and damaged JSON, against Python's own JSON parser."""

import itertools
import json
import re

if __package__:
    from . import driver
else:
    import driver

import numpy as np

from obikmer_core.kernels.common.batch import Batch
from obikmer_core.seqio.heads import title_heads

OUR_KEYS = ["kmer_count", "coverage"]
KEYS = [*OUR_KEYS, "definition", "count", "", "kmer_coun", "kmer_counts", "é", 'a"b', "\\"]
TEXTS = ["", "a", "some text", "é€😀", '"{\\}', "\t\x01", " ", "x" * 70]
TOKENS = [bytes([byte]) for byte in b'{}[]",:\\ \t-+.eE0\x01\x7f\x80\xc3\xe9\xed\xf4\xff']
TOKENS += [
    b"\\u00e9",
    b"\\ud800",
    b"\\u",
    b"NaN",
    b"null",
    b"\xed\xa0\x80",
    b"\xc0\x80",
    b"\xf4\x90\x80\x80",
    b"{}",
]


class Number(str):
    """A number as it was written."""

    def __eq__(self, other):
        return isinstance(other, Number) and str(self) == str(other)


def refuse(constant):
    raise ValueError(constant)


# An object becomes a tuple of pairs, which keeps order and repeated keys.
DECODER = json.JSONDecoder(
    object_pairs_hook=tuple, parse_int=Number, parse_float=Number, parse_constant=refuse
)


def heads_of(titles, our_keys=OUR_KEYS, first_record=0):
    nothing = np.empty(0, np.uint8)
    starts = np.cumsum([0, *map(len, titles)])
    batch = Batch(nothing, np.zeros_like(starts), nothing, np.frombuffer(b"".join(titles), np.uint8), starts)
    heads = title_heads(batch, our_keys, path="reads.fa", first_record=first_record)
    texts = [heads.text[start:stop].tobytes() for start, stop in itertools.pairwise(heads.starts)]
    return list(zip(texts, heads.id_lengths.tolist(), strict=True))


ATTRIBUTE_VALUES = {
    "3": Number("3"), "-007.50": Number("-7.50"), "+.5": Number("0.5"), "1E+3": Number("1E+3"), "1e": "1e", "-": "-",
    "True": True, "f": False, "tRue": "tRue", "": "", 'a "b" é': 'a "b" é', "'a; b'": "a; b", "it's": "it's",
    "{'a': 1, 2: 'b;'}": (("a", Number("1")), ("2", "b;")), "{}": (), "{a}": "{a}",
}  # fmt: skip


def check_attributes(rng):
    """Sound ones give their values, and damaged ones still give JSON."""
    chosen = [(rng.choice(["count", "a.b-1", "coverage"]), rng.choice([*ATTRIBUTE_VALUES])) for _ in range(4)]
    written = "".join(
        f"{key}{rng.choice(['=', ' = '])}{value};{rng.choice(['', ' '])}" for key, value in chosen
    )
    title = f"r {written}some text".encode()
    sound, _ = (
        DECODER.decode(head[length + 1 :].decode() + '"kmer_count":1}')[:-1]
        for head, length in heads_of([title, driver.mutate(rng, title, TOKENS).translate(None, b"\r\n\0")])
    )
    expected = [(key, ATTRIBUTE_VALUES[value]) for key, value in chosen if key not in OUR_KEYS]
    assert list(sound) == [*expected, ("definition", "some text")], title


def naive_members(description):
    """The members to keep. A definition that has to be joined and is no string is left open, as `...`."""
    text = description.decode(errors="surrogateescape").strip(" \t")
    text = re.sub("[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) - 0xDC00), text)
    brace = text.find("{")
    try:
        members, end = DECODER.raw_decode(text, brace) if brace >= 0 else refuse(text)
        if brace and (text[brace - 1] not in " \t" or not members):
            refuse(text)
    except ValueError:
        return [("definition", text)] if text else []
    kept = [(key, value) for key, value in members if key not in (*OUR_KEYS, "definition")]
    old = [value for key, value in members if key == "definition"][-1:]
    around = [text[:brace].strip(" \t"), text[end:].strip(" \t")]
    if not any(around):
        return kept + [("definition", value) for value in old]
    if old and type(old[0]) is not str:
        return [*kept, ("definition", ...)]
    return [*kept, ("definition", " ".join(filter(None, old + around)))]


def random_value(rng, depth):
    if depth and rng.random() < 0.4:
        items = [random_value(rng, depth - 1) for _ in range(rng.randrange(3))]
        return rng.choice([items, {rng.choice(KEYS): item for item in items}])
    return rng.choice([None, True, False, 0, -12, 1.5, 1e-30, 1e30, rng.choice(TEXTS), rng.choice(TEXTS)])


def random_title(rng):
    members = {rng.choice(KEYS): random_value(rng, 3) for _ in range(rng.randrange(5))}
    separators = rng.choice([(",", ":"), (", ", ": "), ("\t, ", " :")])
    written = json.dumps(members, ensure_ascii=rng.random() < 0.5, separators=separators)
    written = written.replace("_c", rng.choice(["_c", "\\u005Fc"])).replace(
        '"def', rng.choice(['"def', '"\\u0064ef'])
    )
    parts = [rng.choice(["r1", "", "x" * 64, "{x}"]), rng.choice(["", "", "", *TEXTS])]
    parts += [rng.choice([written] * 5 + [""]), rng.choice(["", "", *TEXTS])]
    title = rng.choice(" \t").join(parts).encode()
    title = driver.mutate(rng, title, TOKENS) if rng.random() < 0.6 else title
    return title.translate(None, b"\r\n\0")


def check(rng, folder):
    check_attributes(rng)
    titles = [random_title(rng) for _ in range(rng.choice([1, 2, 20]))]
    for title, (head, id_length) in zip(titles, heads_of(titles), strict=True):
        identifier = re.match(rb"[^ \t]*", title)[0]
        assert head.startswith(identifier + b" {") and id_length == len(identifier), title
        *members, _ = DECODER.decode(head[id_length + 1 :].decode() + '"kmer_count":1}')
        assert b'\\"' not in head[id_length:].replace(b"\\\\", b""), title
        if re.match(rb"[ \t]*[A-Za-z][-\w.]*[ \t]*=.*;", title[id_length:]):
            continue  # damage has made an attribute
        expected = naive_members(title[id_length:])
        if expected and expected[-1][1] is ...:
            assert type(members[-1][1]) is str, title
            members[-1] = (members[-1][0], ...)
        assert members == expected, (title, head)
    return f"batch of {len(titles)}"


if __name__ == "__main__":
    driver.main(check)
