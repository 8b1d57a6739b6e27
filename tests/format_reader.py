"""A slow reader of the index format that follows docs/format.md and shares no code with the package."""

import json
import math
import struct

import xxhash

G, S, WORD = 0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93, (1 << 64) - 1
STRUCTURES = {
    "Packed": "width data:bytes",
    "Ranges": "unary:bytes samples:Packed",
    "PerfectHash": "n_slots low_mask pilots:bytes",
    "KmerHash": "n_keys function:PerfectHash moved:Packed",
    "RowTable": "n_rows n_columns with_counts starts:Packed data:bytes",
    "Fingerprints": "kmers:KmerHash prints:Packed rows:Packed",
    "Layer": "sequences:Sequences values:Values",
    "Sequences": "n_strings n_light minimizers:PerfectHash tags:Packed buckets:Ranges flanks:Packed "
    "heavy_keys:Packed heavy_kmers:KmerHash heavy_strings:Packed",
    "Values": "n_runs later_runs:Ranges levels:Packed rows:Packed",
}


def mix(x):
    x = (x ^ x >> 32) * S & WORD
    x = (x ^ x >> 32) * S & WORD
    return x ^ x >> 32


def number(bases):
    return sum("ACGT".index(base) << 2 * i for i, base in enumerate(bases))


def other_strand(bases):
    return bases[::-1].translate(str.maketrans("ACGT", "TGCA"))


def canonical(bases):
    return min(bases, other_strand(bases), key=number)


def mmer_hash(mmer):
    t = min(5, len(mmer))
    seeds = [(number(canonical(mmer[i : i + t])) ^ 0x16D) * 0x9E37 % 2**16 for i in range(len(mmer) - t + 1)]
    kind = 0 if seeds[len(seeds) // 2] == min(seeds) else 1 if min(seeds) in (seeds[0], seeds[-1]) else 2
    return kind << 20 | ((number(canonical(mmer)) ^ 0x2545F4914F6CDD1D) * G & WORD) >> 44


def oriented(kmer, m):
    """The k-mer on the strand of its minimizer, and its level."""
    kmer = canonical(kmer)
    level = min(range(len(kmer) - m + 1), key=lambda i: mmer_hash(kmer[i : i + m]))
    if canonical(kmer[level : level + m]) == kmer[level : level + m]:
        return kmer, level
    return other_strand(kmer), len(kmer) - m - level


def item(packed, i):
    return int.from_bytes(packed["data"], "little") >> i * packed["width"] & (1 << packed["width"]) - 1


def range_of(ranges, i):
    first = i - i % 32
    bits = int.from_bytes(ranges["unary"], "little") >> item(ranges["samples"], i // 32) + first
    sizes = [len(zeros) for zeros in f"{bits:b}"[::-1].split("1")[1:]]
    start = item(ranges["samples"], i // 32) + sum(sizes[: i - first])
    return range(start, start + sizes[i - first])


def slot_of(function, x):
    h = x & ~function["low_mask"]
    pilot = function["pilots"][h * len(function["pilots"]) >> 64]
    shift = ((h ^ h >> 32 ^ pilot * G) * S & WORD) * function["n_slots"] >> 64
    return (shift + (x & function["low_mask"])) % function["n_slots"]


def index_of(kmers, word):
    slot = slot_of(kmers["function"], word)
    return slot if slot < kmers["n_keys"] else item(kmers["moved"], slot - kmers["n_keys"])


class Bits:
    def __init__(self, data):
        self.rest = int.from_bytes(data, "little")

    def take(self, count):
        self.rest, value = divmod(self.rest, 1 << count)
        return value

    def gamma(self):
        width = 0
        while not self.take(1):
            width += 1
        return 1 << width | self.take(width)

    def sized(self, field):
        width = self.take(field)
        return 1 << width | self.take(width)


def values_of_format_2(table, data):
    bits, n_columns = Bits(data), table["n_columns"]
    n_run_starts, kind = bits.gamma() - 1, bits.take(2)
    common = bits.gamma() if table["with_counts"] else 1
    if kind == 2:
        return [common * bits.take(1) for _ in range(n_columns)]
    scale = bits.take(5) if kind == 3 else 0
    values, column, value = [0] * n_columns, -1, 0
    for _ in range(n_run_starts - (kind == 1)):
        column += bits.gamma() if kind == 3 else bits.sized((n_columns.bit_length() - 1).bit_length())
        if kind != 3:
            value = common - value
        elif value and bits.take(1):
            value = 0
        else:
            folded = (bits.gamma() - 1) << scale | bits.take(scale)
            value = common + (-(folded + 1) // 2 if folded % 2 else folded // 2)
        values[column:] = [value] * (n_columns - column)
    return values


def values_of_format_1(table, data):
    data = iter(data)

    def varint():
        byte = next(data)
        return byte if byte < 128 else byte - 128 + (varint() << 7)

    n, n_columns, columns = varint(), table["n_columns"], []
    if 8 * n >= n_columns:
        bitmap = int.from_bytes(bytes(next(data) for _ in range(-(-n_columns // 8))), "little")
        columns = [column for column in range(n_columns) if bitmap >> column & 1]
    while len(columns) < n:
        columns.append(varint() + (columns[-1] + 1 if columns else 0))
    counts = {column: varint() if table["with_counts"] else 1 for column in columns}
    return [counts.get(column, 0) for column in range(n_columns)]


def parse_partition(content, expected_version):
    magic, version, _, n_layers, n_words = struct.unpack_from("<8s4q", content)
    assert (magic, version) == (b"OBIKPART", expected_version)
    words, offset = iter(struct.unpack_from(f"<{n_words}q", content, 40)), 40 + 8 * n_words

    def read(kind):
        nonlocal offset
        if kind in STRUCTURES:
            fields = [field.partition(":") for field in STRUCTURES[kind].split()]
            return {name: read(field_kind) for name, _, field_kind in fields}
        word = next(words)
        if kind != "bytes":
            return word
        start, offset = offset, offset + word + -word % 8
        return content[start : start + word]

    parts = read("RowTable"), read("Fingerprints"), [read("Layer") for _ in range(n_layers)]
    assert offset == len(content)
    return parts


def candidate_strings(sequences, key, key_bits, word):
    mask = sequences["minimizers"]["low_mask"]
    slot = slot_of(sequences["minimizers"], (key & ~mask) << 64 - key_bits | key & mask)
    if item(sequences["tags"], slot) != key >> mask.bit_length():
        return []
    if (bucket := range_of(sequences["buckets"], slot)) or not sequences["heavy_kmers"]["n_keys"]:
        return bucket
    heavy = item(sequences["heavy_strings"], index_of(sequences["heavy_kmers"], word))
    return [sequences["n_light"] + heavy] * (item(sequences["heavy_keys"], heavy) == key)


def starts_with(flank, bases):
    return flank >> 2 * len(bases) > 0 and flank % 4 ** len(bases) == number(bases)


def checked_body(content, seed):
    n_blocks = math.ceil((len(content) - 8) / 4104)
    body, words = content[: -8 * n_blocks - 8], content[-8 * n_blocks - 8 :]
    parts = [body[start : start + 4096] for start in range(0, len(body), 4096)] + [words[:-8]]
    assert struct.unpack(f"<{n_blocks + 1}Q", words) == tuple(
        xxhash.xxh3_64_intdigest(part, seed) for part in parts
    )
    return body


class Reader:
    def __init__(self, folder):
        text = (folder / "manifest.json").read_bytes()
        manifest = json.loads(text)
        assert manifest["checksum"] == xxhash.xxh3_64_hexdigest(text[: text.rindex(b'"checksum"')])
        self.params, self.n_columns, self.partitions = manifest["params"], len(manifest["genomes"]), []
        self.version, self.column_order = manifest["format_version"], manifest.get("seating")
        for name, size, _, _ in manifest["partitions"]:
            content = (folder / "data" / name).read_bytes()
            assert len(content) == size
            if self.version >= 3:
                content = checked_body(content, int(name[6:22], 16))
            assert xxhash.xxh3_64_hexdigest(content) == name[6:22]
            self.partitions.append(parse_partition(content, min(self.version, 3)))

    def values_of(self, table, row):
        data = table["data"][item(table["starts"], row) : item(table["starts"], row + 1)]
        if self.version == 1:
            return values_of_format_1(table, data)
        return [
            value for _, value in sorted(zip(self.column_order, values_of_format_2(table, data), strict=True))
        ]

    def lookup(self, kmer, exact):
        m, n_bits = self.params["minimizer_size"], self.params["n_bits"]
        kmer, level = oriented(kmer, m)
        x, word = number(kmer[level : level + m]), mix(number(kmer))
        x = (x ^ x >> m) * S % 4**m
        x = (x ^ x >> m) * G % 4**m
        key, partition = divmod(x ^ x >> m, 1 << n_bits)
        rows, fingerprints, layers = self.partitions[partition]
        if not exact and fingerprints["kmers"]["n_keys"]:
            index = index_of(fingerprints["kmers"], word)
            if item(fingerprints["prints"], index) == mix(word ^ G) % 2 ** self.params["evidence_bits"]:
                return self.values_of(rows, item(fingerprints["rows"], index))
        for sequences, values in (layer.values() for layer in layers if exact):
            for i in candidate_strings(sequences, key, max(2 * m - n_bits, 0), word):
                left, right = item(sequences["flanks"], 2 * i), item(sequences["flanks"], 2 * i + 1)
                if starts_with(left, other_strand(kmer[:level])) and starts_with(right, kmer[level + m :]):
                    later = range_of(values["later_runs"], i)
                    run = later.start + i + sum(item(values["levels"], j) <= level for j in later)
                    return self.values_of(rows, item(values["rows"], run))
        return [0] * self.n_columns
