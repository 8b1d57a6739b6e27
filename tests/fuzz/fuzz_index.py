"""Damages indexes of every kind.

After plain damage, each command must fail with an ObikmerError or give the right answer, and `verify` must
fail. When the checksums are made right again, `verify` may accept the index, and then every command must work.
"""

import contextlib
import functools
import io
import json
import random
import shutil
import struct
import sys
import tracemalloc
from pathlib import Path

from obikmer_core.store.block_checks import body_size, checks_for

sys.path.insert(0, str(Path(__file__).parent.parent))

from fuzz import driver  # isort: skip

import cases

import obikmer_core as obk
from obikmer_core.jit import Table
from obikmer_core.kernels.common.bitpack import Packed
from obikmer_core.kernels.layer.structures import Layer
from obikmer_core.partition.packed_arrays import pack, unpack
from obikmer_core.store.data_files import checksum
from obikmer_core.store.partition_file import write_partition
from obikmer_core.store.source import Source

MOST_MEMORY = 32 << 20  # to verify a few kilobytes
ODD_VALUES = [
    *(
        None,
        True,
        False,
        -1,
        0,
        1,
        2,
        3,
        11,
        31,
        33,
        1000,
        2**31,
        2**32,
        2**63,
        10**400,
        0.5,
        21.0,
        float("nan"),
    ),
    *("", " ", "g0", "g1", "exact", "hybrid", "approx", "../x", "\ud800", "\n", [], [[]], {}, {"label": "x"}),
]


@functools.cache
def originals(folder):
    """Each index with reads for it."""
    rng, folder = random.Random(0), folder / "originals"
    built = [cases.build_case(folder / kind, kind) for kind in cases.KINDS]
    pairs = [(case.index, case.genomes) for case in built]
    others = {
        "heavy": (cases.crowded_genomes(rng, 2), {"minimizer_size": 7}),
        "wide": ({f"g{n}": [cases.dna(rng, 30)] for n in range(70)}, {"with_counts": True}),
        "ordered": (cases.family(rng, 70, 60)[0], {"with_counts": True}),
        "dense": (cases.related_genomes(rng, 2), {"kmer_size": 12, "minimizer_size": 3}),
        "single": ({"g0": [cases.dna(rng, 21)]}, {"hybrid": True}),
        "tiny": ({"g0": [cases.dna(rng, 22)], "g1": []}, {"approx": True, "evidence_bits": 1}),
    }
    for name, (genomes, settings) in others.items():
        pairs.append((cases.build(folder / name, genomes, **{"kmer_size": 21, **settings}), genomes))
    old = Path(__file__).parent.parent / "fixtures/format-1"
    pairs += [
        (obk.Index(old / kind), json.loads((old / "genomes.json").read_text()))
        for kind in ("presence", "layered")
    ]
    return [
        (index.path, cases.write_fasta(folder / f"{number}.fa", cases.reads_of(rng, genomes, 20)))
        for number, (index, genomes) in enumerate(pairs)
    ]


def _stats(index, reads, out):
    out.write_text(json.dumps([obk.stats(index), obk.Index(index).spectra()]))


COMMANDS = {
    "stats": _stats,
    "query": lambda index, reads, out: obk.query(index, reads, out, detail=True, classify=True, threads=1),
    "mismatch": lambda index, reads, out: obk.query(
        index, reads, out, strict=True, mismatch=True, findere_z=1
    ),
    "lists": lambda index, reads, out: obk.query(
        index, reads, out, whitelist="*", no_matches=True, format="tsv"
    ),
    "dump": lambda index, reads, out: obk.dump(index, out, threads=1),
    "unitig": lambda index, reads, out: obk.unitig(index, out, gfa=True, threads=1),
    "jaccard": lambda index, reads, out: obk.distance(index, out, metric="jaccard", threads=1),
    "hellinger": lambda index, reads, out: obk.distance(index, out, metric="hellinger", threads=1),
    "filter": lambda index, reads, out: obk.filter(index, out, max_count=1, threads=1),
    "select": lambda index, reads, out: obk.select(index, out, group="all:*", threads=1),
    "rebuild": lambda index, reads, out: obk.rebuild(index, out, minimizer_size=5, n_bits=0, threads=1),
    "reindex": lambda index, reads, out: obk.reindex(index, out, "hybrid", threads=1),
    "merge": lambda index, reads, out: obk.merge([index, index], out, rename_duplicates=True, threads=1),
}


def _remove(path):
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)


def answer(command, index, reads, folder):
    out = folder / "out"
    _remove(out)
    try:
        COMMANDS[command](index, reads, out)
    except obk.ObikmerError as error:
        assert not out.exists()
        return error
    if out.is_dir():
        obk.verify(out, threads=1)
    return cases.files_of(out)


right_answer = functools.cache(answer)


def is_accepted(index):
    tracemalloc.start()
    try:
        obk.verify(index, threads=1)
    except obk.ObikmerError:
        return False
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < MOST_MEMORY
    return True


def read_fields(index):
    fields = json.loads((index / "manifest.json").read_bytes())
    del fields["checksum"]
    return fields


def seal_manifest(index, fields):
    body = (json.dumps(fields)[:-1] + ",\n").encode()
    (index / "manifest.json").write_bytes(body + f'"checksum": "{checksum(body)}"\n}}\n'.encode())


def body_of(content):
    return content[: body_size(len(content))]


def reseal(index, number, change):
    """Apply `change` to the bytes of a partition, or with None of the spectra, and mend the manifest."""
    fields = read_fields(index)
    entry = fields["spectra"] if number is None else fields["partitions"][number]
    old = index / "data" / entry[0]
    has_blocks = number is not None and fields["format_version"] >= 3
    content = change(body_of(old.read_bytes()) if has_blocks else old.read_bytes())
    seal = checksum(content)
    content += checks_for(content, int(seal, 16)) if has_blocks else b""
    entry[:2] = f"{old.name.partition('-')[0]}-{seal}{old.suffix}", len(content)
    old.unlink()
    old.with_name(entry[0]).write_bytes(content)
    seal_manifest(index, fields)


def header_words(content):
    """The offsets of a partition's header words."""
    return range(8, 40 + 8 * struct.unpack_from("<q", content, 32)[0], 8)


def _changed_header(rng, content):
    data = bytearray(content)
    for at in rng.sample(header_words(content), rng.choice([1, 1, 1, 2, 3])):
        (word,) = struct.unpack_from("<q", data, at)
        near = [word + 1, word - 1, word + 8, 2 * word, 2 * word + 1, word // 2]
        struct.pack_into(
            "<q", data, at, rng.choice([*near, *near, 0, 1, -1, 57, 64, 2**27, 2**40, 2**63 - 1])
        )
    return bytes(data)


def _changed_sections(rng, content):
    """Sizes stay, so that the damage gets past the header."""
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        at = rng.randrange(header_words(content).stop, len(data))
        size = min(rng.choice([1, 2, 8, 40]), len(data) - at)
        if rng.random() < 0.7:
            data[at] ^= 1 << rng.randrange(8)
        else:
            data[at : at + size] = rng.choice([rng.randbytes(size), bytes(size), b"\xff" * size])
    return bytes(data)


def _changed_field(rng, value):
    """Packed arrays get another width or length with a size to match, which random bytes would seldom do."""
    if isinstance(value, Packed) and value.width:
        items = unpack(value, 8 * (len(value.data) - 8) // value.width)
        if len(items) and rng.random() < 0.6:
            items[rng.randrange(len(items))] = rng.choice(
                [0, 1, -1, rng.choice(items), rng.choice(items) + 1]
            )
            return pack(items, value.width)
        return pack(items[: len(items) - rng.randrange(2)], rng.choice([0, 1, value.width - 1, 33, 57]))
    if isinstance(value, tuple):
        field = rng.choice(value._fields)
        return value._replace(**{field: _changed_field(rng, getattr(value, field))})
    if isinstance(value, Table):
        layers = [value[depth] for depth in range(len(value))]
        if layers:
            layer = layers.pop(rng.randrange(len(layers)))
            layers += rng.choices([[], [layer, layer], [_changed_field(rng, layer)]], [1, 1, 20])[0]
        return Table.of(Layer, layers)
    return rng.choice([0, value + 1, 2**33]) if isinstance(value, int) else value[::-1].copy()


def _rewritten(rng, index, number):
    partition = _changed_field(rng, Source(index).partition(number))
    file = write_partition(index.parent, number, partition).path(index.parent)
    content = body_of(file.read_bytes())
    file.unlink()
    return content


def _changed_json(rng, value):
    if isinstance(value, dict | list) and value and rng.random() < 0.93:
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if rng.random() < 0.05:
            del value[key]
        elif isinstance(value, list) and rng.random() < 0.1:
            value[key] = rng.choice(value)
        else:
            value[key] = _changed_json(rng, value[key])
        return value
    if isinstance(value, int) and rng.random() < 0.5:
        return value + rng.choice([-2, -1, 1, 2])
    return rng.choice(ODD_VALUES)


def _damage_and_reseal(rng, index):
    fields = read_fields(index)
    number = rng.randrange(len(fields["partitions"]))
    match rng.choices(["header", "fields", "sections", "bytes", "manifest", "spectra"], [4, 6, 8, 1, 5, 1])[
        0
    ]:
        case "fields":
            reseal(index, number, lambda _: _rewritten(rng, index, number))
        case "header":
            reseal(index, number, functools.partial(_changed_header, rng))
        case "sections":
            reseal(index, number, functools.partial(_changed_sections, rng))
        case "bytes":
            reseal(index, rng.choice([number, None]), functools.partial(driver.mutate, rng))
        case "manifest":
            key = rng.choice([*fields, "params", "params", "genomes", "genomes"])
            seal_manifest(index, {**fields, key: _changed_json(rng, fields[key])})
        case "spectra":
            reseal(index, None, lambda content: json.dumps(_changed_json(rng, json.loads(content))).encode())


def _check(rng, folder):
    original, reads = rng.choice(originals(folder))
    index = folder / "damaged"
    _remove(index)
    shutil.copytree(original, index)
    if rng.random() < 0.2:
        file = rng.choice(sorted(index.rglob("*.*")))
        file.write_bytes(driver.mutate(rng, file.read_bytes()))
        assert is_accepted(index) == (cases.files_of(index) == cases.files_of(original))
        for command in rng.sample(list(COMMANDS), 3):
            given = answer(command, index, reads, folder)
            assert isinstance(given, obk.ObikmerError) or given == right_answer(
                command, original, reads, folder
            )
        return "plain"
    _damage_and_reseal(rng, index)
    if not is_accepted(index):
        return "refused"
    for command in rng.sample(list(COMMANDS), 4):
        given = answer(command, index, reads, folder)
        assert isinstance(given, bytes | dict | obk.UsageError), f"{command}: {given}"
    return "accepted"


def check(rng, folder):
    with contextlib.redirect_stderr(io.StringIO()):
        return _check(rng, folder)


if __name__ == "__main__":
    driver.main(check)
