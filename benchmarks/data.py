"""Get the real data and the peer tools from Debian's packages."""

from __future__ import annotations

import gzip
import lzma
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

PACKAGE_OF_TOOL = {
    "kmc": "kmc",
    "kraken2": "kraken2",
    "bcalm": "bcalm",
    "simka": "simka",
    "mash": "mash",
    "ska": "ska",
    "iqtree2": "iqtree",
    "bcftools": "bcftools",
    "unikmer": "unikmer",
    "bedtools": "bedtools",
    "blastdbcmd": "ncbi-blast+",
    "art_illumina": "art-nextgen-simulation-tools",
}
_EXAMPLES = ("ragout", "kleborate", "smalt", "gasic", "any2fasta", "bowtie2")
_ENTERIC = "Pseudomonadota/Gammaproteobacteria/Enterobacteriaceae"
_BACTERIA = (
    ("ragout/examples/E.Coli/references/*", _ENTERIC, "Escherichia/coli"),
    ("kleborate/examples/data/*.xz", _ENTERIC, "Klebsiella/pneumoniae"),
    (
        "ragout/examples/V.Cholerae/references/*",
        "Pseudomonadota/Gammaproteobacteria/Vibrionaceae",
        "Vibrio/cholerae",
    ),
    ("ragout/examples/H.Pylori/references/*", "Campylobacterota/Helicobacteraceae", "Helicobacter/pylori"),
    ("ragout/examples/S.Aureus/references/*", "Bacillota/Staphylococcaceae", "Staphylococcus/aureus"),
)
_COPIES = {
    "large/chrX70.fa.gz": "smalt/test/data/hs37chrXtrunc.fa.gz",
    "large/pfalciparum.fa.gz": "smalt/test/data/genome_1.fa.gz",
    "formats/SRR059298_subset.fastq.gz": "gasic/examples/reads/SRR059298_subset.fastq.gz",
    "formats/longreads.fq.gz": "bowtie2/examples/reads/longreads.fq.gz",
    "formats/leptospira.gbk.gz": "any2fasta/examples/test.gbk.gz",
}


def _apt(*arguments: str, as_root: bool = True, folder: Path | None = None) -> None:
    if not shutil.which("apt-get"):
        sys.exit(f"benchmarks: needs Debian's `apt-get {' '.join(arguments)}`")
    prefix = ["sudo"] if as_root and os.geteuid() else []
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    subprocess.run(
        [*prefix, "apt-get", "-qq", *arguments], cwd=folder, env=environment, stdout=sys.stderr, check=True
    )


def install_tools() -> None:
    if missing := [package for tool, package in PACKAGE_OF_TOOL.items() if not shutil.which(tool)]:
        _apt("update")
        _apt("install", "-y", "--no-install-recommends", *missing)


def _lay_out_bacteria(examples: Path, folder: Path) -> None:
    sheet = ["label\tpath\tspecies\ttaxon\n"]
    for pattern, lineage, species in _BACTERIA:
        for source in sorted(examples.glob(pattern)):
            label = source.name.rsplit(".", 2)[0]
            content = source.read_bytes()
            if source.suffix == ".xz":
                content = gzip.compress(lzma.decompress(content), 6, mtime=0)
            (folder / f"{label}.fasta.gz").write_bytes(content)
            sheet.append(
                f"{label}\t{label}.fasta.gz\t{species.replace('/', '_')}\t/Bacteria/{lineage}/{species}\n"
            )
    (folder / "samples.tsv").write_text("".join(sheet))


def _simulate(genomes: Sequence[Path], coverage: int, prefix: Path) -> None:
    reference = prefix.with_suffix(".reference")
    with open(reference, "wb") as joined:
        for genome in genomes:
            with gzip.open(genome) as lines:
                joined.writelines(line.rstrip(b"\n") + b"\n" for line in lines if line != b"\n")
    settings = ["-q", "-na", "-ss", "HS25", "-l", "150", "-rs", "1", "-f", str(coverage)]
    subprocess.run(
        ["art_illumina", *settings, "-i", reference, "-o", prefix], capture_output=True, check=True
    )
    reference.unlink()


def _unpack(names: Sequence[str], folder: Path) -> None:
    _apt("update")
    _apt("download", *names, as_root=False, folder=folder)
    for package in folder.glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, folder], check=True)


def ribosomal_genes(data: Path) -> Path:
    """A folder with gold.fa, 5,181 16S genes, and ssu.fa, 204,065 small-subunit sequences."""
    folder, packages = data / "ribosomal", data / "ribosomal.partial/packages"
    if not folder.exists():
        packages.mkdir(parents=True, exist_ok=True)
        _unpack(["microbiomeutil-data", "ncbi-rrna-data"], packages)
        shutil.copyfile(next(packages.rglob("rRNA16S.gold.fasta")), packages.parent / "gold.fa")
        database = next(packages.rglob("SSURef_93.fasta.nsq")).with_suffix("")
        subprocess.run(
            ["blastdbcmd", "-db", database, "-entry", "all", "-out", packages.parent / "ssu.fa"], check=True
        )
        shutil.rmtree(packages)
        packages.parent.rename(folder)
    return folder


def resistance_genes(data: Path) -> Path:
    """All of ResFinder's, in one file."""
    genes, packages = data / "resfinder.fa", data / "resfinder.partial"
    if not genes.exists():
        packages.mkdir(parents=True, exist_ok=True)
        _unpack(["resfinder-db"], packages)
        genes.write_bytes(b"\n".join(path.read_bytes() for path in sorted(packages.rglob("*.fsa"))))
        shutil.rmtree(packages)
    return genes


def fetch(data: Path) -> None:
    """About 800 MB. Nothing is done if `data` is complete."""
    if (data / ".complete").exists():
        return
    for name in ("packages", "bact20", "large", "formats", "reads"):
        (data / name).mkdir(parents=True, exist_ok=True)
    packages = data / "packages"
    _unpack([f"{name}-examples" for name in _EXAMPLES], packages)
    examples = packages / "usr/share/doc"
    _lay_out_bacteria(examples, data / "bact20")
    for target, source in _COPIES.items():
        shutil.copyfile(examples / source, data / target)
    with gzip.open(examples / "bowtie2/examples/reads/combined_reads.bam.gz") as bam:
        (data / "formats/lambda_reads.bam").write_bytes(bam.read())
    _simulate([data / "bact20/MG1655-K12.fasta.gz"], 30, data / "reads/ecoli30x")
    subprocess.run(["gzip", "--no-name", "--force", data / "reads/ecoli30x.fq"], check=True)
    _simulate(sorted(data.glob("bact20/*.fasta.gz")), 2, data / "reads/hit")
    _simulate([data / "large/pfalciparum.fa.gz"], 6, data / "reads/miss")
    shutil.rmtree(packages)
    (data / ".complete").touch()
