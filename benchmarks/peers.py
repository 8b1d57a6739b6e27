"""The commands of the other tools."""

from __future__ import annotations

import gzip
import itertools
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from .bench import THREADS, Bench, Cost, one_after_another

_TRIVIAL_SCRIPT = (
    "import numba\n\n@numba.njit(cache=True)\ndef successor(n):\n    return n + 1\n\nsuccessor(1)\n"
)


def kmc(bench: Bench, source: object, *options: str) -> Cost:
    (bench.work / "kmc-tmp").mkdir(exist_ok=True)
    return bench.run(["kmc", "-k31", f"-t{THREADS}", *options, source, "kmc-db", "kmc-tmp"])


def genome_list(bench: Bench) -> str:
    (bench.work / "genomes.txt").write_text("".join(f"{row['path']}\n" for row in bench.bacteria()))
    return "genomes.txt"


def bcalm(bench: Bench) -> Cost:
    """Writes bcalm.unitigs.fa."""
    settings = ["-kmer-size", 31, "-abundance-min", 1, "-nb-cores", THREADS]
    return bench.run(["bcalm", "-in", genome_list(bench), *settings, "-out", "bcalm"])


def simka(bench: Bench) -> Cost:
    """Writes its matrices in simka/."""
    for name in ("simka", "simka-tmp"):
        bench.remove(name)
    (bench.work / "simka.txt").write_text(
        "".join(f"{row['label']}: {row['path']}\n" for row in bench.bacteria())
    )
    settings = ["-kmer-size", 31, "-abundance-min", 1, "-nb-cores", THREADS]
    return bench.run(["simka", "-in", "simka.txt", *settings, "-out", "simka", "-out-tmp", "simka-tmp"])


def _kraken2_records(path: str, taxon: int) -> Iterator[bytes]:
    """As FASTA. The reads of a FASTQ file become one record, with an N between them."""
    if path.endswith(".fq"):
        with open(path, "rb") as lines:
            yield f">{Path(path).stem}|kraken:taxid|{taxon}\n".encode()
            yield from (line[:-1] + b"N\n" for line in itertools.islice(lines, 1, None, 4))
        return
    with gzip.open(path) as lines:
        for number, line in enumerate(lines):
            title = f">s{taxon}_{number}|kraken:taxid|{taxon}".encode()
            yield (title if line.startswith(b">") else line.strip()) + b"\n"


def build_kraken2(
    bench: Bench, name: str = "kraken2-db", rows: Sequence[dict[str, str]] = (), key: str = "label"
) -> None:
    """A database with one taxon for each value of `key` in a sheet's rows: by default, for each genome of bact20."""
    database, rows = bench.work / name, rows or bench.bacteria()
    if (database / "hash.k2d").exists():
        return
    bench.remove(database.name)
    (database / "taxonomy").mkdir(parents=True)
    nodes, names = ["1\t|\t1\t|\tno rank\t|\n"], ["1\t|\troot\t|\t\t|\tscientific name\t|\n"]
    with open(bench.work / "kraken2-library.fa", "wb") as library:
        for taxon, value in enumerate(dict.fromkeys(row[key] for row in rows), 2):
            nodes.append(f"{taxon}\t|\t1\t|\tspecies\t|\n")
            names.append(f"{taxon}\t|\t{value}\t|\t\t|\tscientific name\t|\n")
            for path in (row["path"] for row in rows if row[key] == value):
                library.writelines(_kraken2_records(path, taxon))
    (database / "taxonomy/nodes.dmp").write_text("".join(nodes))
    (database / "taxonomy/names.dmp").write_text("".join(names))
    bench.run(["kraken2-build", "--db", database, "--no-masking", "--add-to-library", "kraken2-library.fa"])
    bench.run(["kraken2-build", "--db", database, "--threads", THREADS, "--build"])
    bench.remove(f"{name}/library")
    (bench.work / "kraken2-library.fa").unlink()


def kraken2(bench: Bench, reads: object, database: str = "kraken2-db") -> Cost:
    return bench.run(["kraken2", "--threads", THREADS, "--db", database, reads])


def trivial_numba(bench: Bench) -> Cost:
    """What any numba program pays to start, with its function already in numba's cache."""
    script = bench.work / "trivial.py"
    if not script.exists():
        script.write_text(_TRIVIAL_SCRIPT)
        bench.run([sys.executable, script])
    return bench.run([sys.executable, script])


def ska(bench: Bench, genomes: Sequence[Path]) -> Cost:
    """Split k-mers of each genome, two at a time, and their distances, in ska.distances.tsv."""
    (bench.work / "ska.txt").write_text("".join(f"{path}\n" for path in genomes))
    splitting = bench.run(
        ["xargs", "-a", "ska.txt", "-P", THREADS, "-I", "{}", "ska", "fasta", "-o", "{}", "{}"]
    )
    return one_after_another(
        splitting, bench.run(["ska", "distance", "-o", "ska", *(f"{path}.skf" for path in genomes)])
    )


def mash(bench: Bench, listing: Path) -> Cost:
    """Sketch the listed genomes, and compare all pairs."""
    sketching = bench.run(["mash", "sketch", "-p", THREADS, "-k", 31, "-l", listing, "-o", "sketches"])
    return one_after_another(sketching, bench.run(["mash", "triangle", "-p", THREADS, "sketches.msh"]))
