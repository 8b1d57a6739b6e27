"""Seeded sequences that are hard on a k-mer index, indexes of them, and their comparison with the model."""

import csv
import json
import random
from pathlib import Path
from typing import NamedTuple

from model import Model, reverse_complement

import obikmer_core as obk

KINDS = ("presence", "counts", "layered", "hybrid", "approx")


def dna(rng, length, letters="ACGT"):
    return "".join(rng.choices(letters, k=length))


def mutated(rng, text, rate, letters="ACGT"):
    return "".join(rng.choice(letters) if rng.random() < rate else base for base in text)


def awkward_stretch(rng):
    half = dna(rng, rng.randint(6, 40))
    return rng.choice(
        [
            half + reverse_complement(half),
            half + "A" + reverse_complement(half),
            dna(rng, rng.randint(1, 12)) * rng.randint(4, 30),
            mutated(rng, dna(rng, rng.randint(1, 6)) * 30, 0.05),
            dna(rng, 80, "AAAATTTTCG"),
            dna(rng, 60, rng.choice(["AT", "AC", "CG"])),
            half * 3,
        ]
    )


def disguised(rng, text):
    """On either strand, and at times with breaks, in lower case or as RNA."""
    text = reverse_complement(text) if rng.random() < 0.5 else text
    text = mutated(rng, text, rng.choice([0, 0, 0.01]), "NNNRY-")
    return rng.choice([text, text, text.lower(), text.replace("T", "U")])


def related_genomes(rng, count, n_records=5):
    """Labels to records. They overlap, within a genome and between genomes, and differ by substitutions."""
    ancestor = "".join(dna(rng, rng.randint(30, 120)) + awkward_stretch(rng) for _ in range(5))

    def record():
        start = rng.randrange(len(ancestor) - 150)
        text = ancestor[start : start + rng.choice([8, 31, 150, 300, 400])]
        return disguised(rng, mutated(rng, text, rng.choice([0, 0.005, 0.03])))

    return {f"g{number}": [ancestor[:70], *(record() for _ in range(n_records))] for number in range(count)}


def family(rng, count, length=300):
    """Labels to records, and labels to clades. The genomes descend from six founders, and come shuffled."""
    root = dna(rng, length)
    members = [(f"c{number}", mutated(rng, root, 0.04)) for number in range(6)]
    while len(members) < count:
        clade, text = rng.choice(members)
        members.append((clade, mutated(rng, text, 0.003)))
    chosen = {f"s{number}": member for number, member in enumerate(rng.sample(members, count))}
    genomes = {
        label: [text, root[:30], *[text[50:90]] * rng.choice([0, 0, 0, 1, 3])]
        for label, (_, text) in chosen.items()
    }
    return genomes, {label: clade for label, (clade, _) in chosen.items()}


def reads_of(rng, genomes, count):
    """Parts of the genomes, with errors and chimeras; then some that are unrelated, broken or short."""
    records = [text.upper().replace("U", "T") for texts in genomes.values() for text in texts]

    def part():
        text = rng.choice(records)
        start = rng.randrange(len(text) // 2 + 1)
        return mutated(rng, text[start : start + rng.randint(20, 110)], rng.choice([0, 0, 0.03]))

    reads = [disguised(rng, part() + part() * (rng.random() < 0.3)) for _ in range(count)]
    return [*reads, dna(rng, 70), "N" * 50, "", *(records[0][:length] for length in (10, 20, 21, 22, 23, 24))]


def write_fasta(path, sequences):
    path.write_text("".join(f">r{number}\n{text}\n" for number, text in enumerate(sequences)))
    return path


def write_fastq(path, sequences):
    records = (f"@r{number}\n{text}\n+\n{qualities(text)}\n" for number, text in enumerate(sequences))
    path.write_text("".join(records))
    return path


def qualities(text):
    return "".join(chr(33 + (7 * place + len(text)) % 60) for place in range(len(text)))


def write_sheet(folder, genomes, columns=None):
    """A sample sheet and its files. `columns` maps further column names to dicts by label."""
    folder.mkdir(parents=True, exist_ok=True)
    columns = columns or {}
    with open(folder / "samples.csv", "w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow(["label", "path", *columns])
        for number, (label, texts) in enumerate(genomes.items()):
            name = write_fasta(folder / f"{number}.fa", texts).name
            writer.writerow([label, name, *(cells.get(label, "") for cells in columns.values())])
    return folder / "samples.csv"


def build(output, genomes, columns=None, **settings):
    """An index at `output`, by default of few partitions and with no entropy filter. Its inputs lie beside it."""
    sheet = write_sheet(output.with_name(f"{output.name}-inputs"), genomes, columns)
    return obk.build(output=output, samples=sheet, **{"n_bits": 1, "theta": 0, "threads": 1, **settings})


def random_shape(rng):
    k = rng.choice([11, 12, 30, 31, rng.randint(11, 31)])
    sizes = range(3, k, 2)
    m = rng.choice([3, sizes[-1], rng.choice(sizes), rng.choice(sizes)])
    return {"kmer_size": k, "minimizer_size": m, "n_bits": rng.choice([0, 1, 1, 2, 3])}


def crowded_genomes(rng, count):
    """So many variants of one stretch that its minimizers are heavy."""
    core = dna(rng, 24)
    return {f"g{n}": [dna(rng, 9) + core + dna(rng, 9) for _ in range(150 // count)] for n in range(count)}


class Case(NamedTuple):
    index: obk.Index
    model: Model
    genomes: dict
    clades: dict  # to labels; the last genome is in none
    z: int


def build_case(folder, kind, seed=0, n_genomes=6):
    """An index of 21-mers of one of KINDS. Its fingerprints are so wide that no test meets a false hit."""
    genomes = related_genomes(random.Random(seed), n_genomes)
    labels = list(genomes)
    clades = {name: labels[:-1][start::2] for start, name in enumerate("xy")}
    columns = {"clade": {label: name for name, members in clades.items() for label in members}}
    z = 3 if kind in ("hybrid", "approx") else 1
    settings = {"kmer_size": 20 + z, "minimizer_size": 9, "with_counts": kind != "presence"}
    if z > 1:
        settings |= {kind: True, "findere_z": z, "evidence_bits": 32}
    if kind == "layered":
        parts = [{label: genomes[label] for label in part} for part in (labels[:2], labels[2:4], labels[4:])]
        first, second, third = (
            build(folder / f"part{n}", p, columns, **settings) for n, p in enumerate(parts)
        )
        two = obk.merge([first, second], folder / "two", mode="count")
        index = obk.merge([two, third], folder / kind, mode="count")
    else:
        index = build(folder / kind, genomes, columns, **settings)
    return Case(index, Model.of(genomes, 21, settings["with_counts"]), genomes, clades, z)


def table_of(index, **options):
    batches = [zip(kmers.tolist(), values.tolist(), strict=True) for kmers, values in index.kmers(**options)]
    pairs = [pair for batch in batches for pair in batch]
    assert len(dict(pairs)) == len(pairs)
    return dict(pairs)


def assert_holds(index, model):
    """The index is sound, describes itself as the model does, and lists and finds the model's k-mers."""
    table = model.table()
    obk.verify(index, threads=1)
    assert (index.n_kmers, index.params.with_counts) == (len(table), model.with_counts)
    assert [(genome.label, genome.n_kmers, genome.total_count) for genome in index.genomes] == [
        (label, len(column), sum(column.values())) for label, column in model.columns.items()
    ]
    if index.params.evidence != "approx":
        assert table_of(index) == table
    kmers = [reverse_complement(kmer) if place % 2 else kmer for place, kmer in enumerate(table)]
    assert index.lookup(kmers).tolist() == list(table.values())


def files_of(path):
    """The content of a file, or of everything under a folder."""
    path = Path(path)
    if path.is_file():
        return path.read_bytes()
    return {str(file.relative_to(path)): file.read_bytes() for file in path.rglob("*") if file.is_file()}


def assert_same_index(index, expected):
    obk.verify(index, threads=1)
    assert table_of(index) == table_of(expected)
    assert (index.params, index.genomes, index.spectra()) == (
        expected.params,
        expected.genomes,
        expected.spectra(),
    )
    assert obk.stats(index)["n_layers"] == obk.stats(expected)["n_layers"]
    assert files_of(index) == files_of(expected)


def parse_answers(text, lines_per_record=2):
    """The identifier, the title's JSON and the other lines of each record that obikmer wrote."""
    lines = text.splitlines()
    records = [lines[start : start + lines_per_record] for start in range(0, len(lines), lines_per_record)]
    return [(title[1:].split(" ")[0], json.loads(title.split(" ", 1)[1]), *rest) for title, *rest in records]


def parse_dump(text):
    header, *rows = csv.reader(text.splitlines())
    return header, {kmer: list(map(int, values)) for kmer, *values in rows}
