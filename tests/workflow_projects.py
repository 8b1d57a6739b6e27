"""A small project for the workflow's tests, and ways to see what a run did."""

import gzip
import json
import random
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from conftest import run_obikmer

NOT_RESULTS = ("work", "logs", ".snakemake")
OWN_FILES = ("report.html", "provenance.json")


def random_bases(seed, length):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def snakemake(*arguments, status=0, cwd, **options):
    """Run Snakemake's own command line, and give all that it says."""
    command = [sys.executable, "-m", "snakemake", *arguments]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def state_of(folder):
    """Tells of any change to what a folder holds."""
    return {path: (path.lstat().st_size, path.lstat().st_ctime_ns) for path in (folder, *folder.rglob("*"))}


def without_own_files(results):
    return {name: content for name, content in results.items() if name not in OWN_FILES}


def jobs_in(logs):
    return Counter(log.stem.partition("-")[0] for log in logs)


def results_in(folder):
    """The bytes of every result, decompressed, by path."""
    paths = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    return {
        str(path): (gzip.decompress if path.suffix == ".gz" else bytes)((folder / path).read_bytes())
        for path in paths
        if path.parts[0] not in NOT_RESULTS
    }


class Outcome(NamedTuple):
    text: str  # a dry run writes to standard output
    jobs: Counter  # by rule
    scattered: list[str]

    @property
    def last_line(self):
        return self.text.splitlines()[-1]

    @property
    def work_done(self):
        (line,) = (line for line in self.text.splitlines() if line.endswith(" kept"))
        return line


class Project:
    """Genomes in two clades share a core. `rows` and `config` are saved before each run."""

    def __init__(self, folder: Path, labels=("a1", "a2", "b1", "b2"), **config):
        self.folder, self.rows = folder, []
        self.config = {"samples": "samples.tsv", "output": "out", "index": {"n_bits": 2}, **config}
        folder.mkdir(parents=True, exist_ok=True)
        for number, label in enumerate(labels):
            self.add_genome(label, "ab"[2 * number // len(labels)], number)
        sources = [self.bases(row) for row in self.rows] + [random_bases("foreign", 1500)]
        for mate in (1, 2):
            reads = [
                bases[start + mate * 40 :][:70] for bases in sources[-5:] for start in range(0, 1300, 100)
            ]
            records = (f"@r{number}\n{read}\n+\n{'I' * len(read)}\n" for number, read in enumerate(reads))
            (folder / f"reads_{mate}.fq").write_text("".join(records))

    @property
    def output(self):
        return self.folder / self.config["output"]

    def add_genome(self, label, clade, seed):
        self.rows.append({"label": label, "path": f"genome {seed}.fa", "clade": clade})
        own = random_bases(seed, 300)
        self.write(self.rows[-1], random_bases("core", 600) + random_bases(clade, 500) + own + own[:100])

    def bases(self, row):
        return (self.folder / row["path"]).read_text().split()[1]

    def write(self, row, bases):
        (self.folder / row["path"]).write_text(f">record\n{bases}\n")

    def save(self):
        lines = [self.rows[0].keys(), *(row.values() for row in self.rows)]
        (self.folder / "samples.tsv").write_text("".join("\t".join(line) + "\n" for line in lines))
        (self.folder / "config.yaml").write_text(json.dumps(self.config))
        return self.folder / "config.yaml"

    def logs(self):
        return set(self.output.glob("logs/*/*.log"))

    def run(self, *options, status=0, **keywords):
        before = self.logs()
        done = run_obikmer("run", self.save(), "-T", "1", *options, status=status, **keywords)
        logs = sorted(self.logs() - before)
        lines = [line for log in logs for line in log.read_text().splitlines()]
        scattered = [line.split("'")[1] for line in lines if line.startswith("obikmer: scattered ")]
        return Outcome(done.stdout + done.stderr, jobs_in(logs), scattered)

    def results(self):
        """The report's date is left out, as midnight may fall between two runs."""
        results = results_in(self.output)
        if "report.html" in results:
            results["report.html"] = re.sub(rb"<time>.*?</time>", b"", results["report.html"])
        return results

    def work_files(self):
        """How many each folder holds."""
        return Counter(path.parent.name for path in self.output.glob("work/*/*"))
