"""KFF files of every form are read as a plain reader reads them, and damaged ones are refused in one line."""

import math
import os
import struct
from unittest import mock

if __package__:
    from . import driver
else:
    import driver

from obikmer_core.errors import ObikmerError
from obikmer_core.seqio.kff_reader import read_kff

MAX_COUNT = 2**32 - 1
TOKENS = (b"\0", b"\xff", b"r", b"m", b"v", b"i", b"KFF", b"\xff" * 8, b"\x7f" + b"\xff" * 7)


def width(limit):
    return min(math.ceil((limit - 1).bit_length() / 8), 8)


def number(value, size=8):
    return value.to_bytes(size, "big")


def header(order="ACGT", free=b"", version=1):
    encoding = sum(order.index(base) << 6 - 2 * place for place, base in enumerate("ACGT"))
    return b"KFF" + bytes([version, 0, encoding, 0, 0]) + number(len(free), 4) + free


def values(**named):
    return b"v" + number(len(named)) + b"".join(key.encode() + b"\0" + number(n) for key, n in named.items())


def packed(rng, text, order):
    """The padding is arbitrary."""
    size, word = math.ceil(len(text) / 4), rng.randrange(64)
    for base in text:
        word = word << 2 | order.index(base)
    return number(word % 256**size, size)


def random_kff(rng, k):
    """A file, and its k-mers with their counts."""
    order, pairs = "".join(rng.sample("ACGT", 4)), []
    content = header(order, rng.randbytes(rng.choice([0, 5, 300])))
    for _ in range(rng.randint(1, 3)):
        most, size = rng.choice([1, 2, 230, 255, 256, 257, 2**64 - 1]), rng.choice([0, 1, 2, 4, 5, 8])
        m = rng.randint(1, k)
        content += values(k=k, m=m, max=most, data_size=size, other=7)
        for _ in range(rng.randint(0, 3)):
            minimizer, n_blocks = "".join(rng.choices("ACGT", k=rng.choice([0, m]))), rng.randint(0, 6)
            content += (b"m" + packed(rng, minimizer, order) if minimizer else b"r") + number(n_blocks)
            for _ in range(n_blocks):
                n = rng.randint(1, min(most, 20))
                rest = "".join(rng.choices(rng.choice(["ACGT", "ACGT", "A"]), k=n + k - 1 - len(minimizer)))
                place = rng.randint(0, len(rest))
                counts = [rng.choice([0, 1, 1, 200, rng.randrange(256**size)]) for _ in range(n)]
                content += number(n, width(most)) if most > 1 else b""
                content += number(place, width(k + most - 1)) if minimizer else b""
                content += packed(rng, rest, order) + b"".join(number(c, size) for c in counts if size)
                text = rest[:place] + minimizer + rest[place:]
                pairs += [(text[i : i + k], min(c, MAX_COUNT) if size else 1) for i, c in enumerate(counts)]
        if rng.random() < 0.3:
            content += b"i" + number(2) + struct.pack(">cqcqq", b"v", -5, b"r", 0, 0)
    return content + values(footer_size=29) * rng.randint(0, 1) + b"KFF", [pair for pair in pairs if pair[1]]


def plainly_read(content, k):
    """The pairs, or None if the file is not sound."""
    at, pairs, scope = 0, [], {}

    def take(size):
        nonlocal at
        at += size
        assert at <= len(content)
        return content[at - size : at]

    def integer(size=8):
        return int.from_bytes(take(size), "big")

    def bases(count):
        word = integer((count + 3) // 4)
        return "".join(letters[word >> 2 * place & 3] for place in reversed(range(count)))

    try:
        assert take(5)[:4] == b"KFF\1"
        encoding = take(3)[0]
        letters = {encoding >> 6 - 2 * place & 3: base for place, base in enumerate("ACGT")}
        assert len(letters) == 4
        take(integer(4))
        while (kind := take(1)) != b"K":
            if kind == b"v":
                scope = {take(content.index(0, at) + 1 - at)[:-1]: integer() for _ in range(integer())}
            elif kind == b"i":
                take(9 * integer() + 8)
            else:
                most, size, m = scope[b"max"], scope[b"data_size"], scope[b"m"] if kind == b"m" else 0
                assert kind in b"rm" and scope[b"k"] == k >= m and most > 0 and size <= 8
                minimizer = bases(m)
                for _ in range(integer()):
                    n = integer(width(most)) if most > 1 else 1
                    place = integer(width(k + most - 1)) if kind == b"m" else 0
                    assert 1 <= n <= most and place <= n + k - 1 - m
                    rest = bases(n + k - 1 - m)
                    text = rest[:place] + minimizer + rest[place:]
                    pairs += [
                        (text[i : i + k], min(integer(size), MAX_COUNT) if size else 1) for i in range(n)
                    ]
        assert content[at:] == b"FF"
    except (AssertionError, KeyError, ValueError):
        return None
    return [pair for pair in pairs if pair[1]]


def pairs_in(path, k):
    return [
        ("".join("ACGT"[word >> 2 * place & 3] for place in range(k)), count)
        for words, counts in read_kff(path, k)
        for word, count in zip(words.tolist(), counts.tolist(), strict=True)
    ]


def check(rng, folder):
    k, path = rng.randint(11, 31), folder / "fuzzed.kff"
    content, expected = random_kff(rng, k)
    if is_damaged := rng.random() < 0.7:
        content = driver.mutate(rng, content, TOKENS)
        expected = plainly_read(content, k)
    path.write_bytes(content)
    with mock.patch.dict(os.environ, OBIKMER_BLOCK_BYTES=str(rng.choice([1, 7, 100, 1 << 16]))):
        try:
            found = pairs_in(path, k)
        except ObikmerError as error:
            assert expected is None and error.path == str(path) and error.place and error.remedy
            return "refused"
    assert found == expected
    return "still sound" if is_damaged else "read"


if __name__ == "__main__":
    driver.main(check)
