"""An index that takes some genomes from the last one has the bytes of a first build."""

import itertools
import random

import pytest
from cases import family, files_of, mutated, random_shape, related_genomes, write_fasta

import obikmer_core as obk
from obikmer_core.builder.building import (
    Counting,
    build_from_buffers,
    count_spectra,
    plan_build,
    reading_genomes,
)
from obikmer_core.builder.kept_genomes import KeptGenomes
from obikmer_core.builder.partition_results import finish_index
from obikmer_core.params import Abundance
from obikmer_core.partition.spectrum_sums import Histogram
from obikmer_core.seqio.reads import Reads
from obikmer_core.store.description import Description
from obikmer_core.store.source import Source
from obikmer_core.superkmers.partition_buffers import Budget


def first_build(folder, files, settings):
    sheet = folder.with_suffix(".csv")
    sheet.write_text("label,path\n" + "".join(f"g{n},{file.name}\n" for n, file in enumerate(files)))
    obk.build(output=folder, samples=sheet, threads=1, theta=0, **settings)
    return Source(folder)


@pytest.mark.parametrize("seed", range(48))
def test_an_update_has_the_bytes_of_a_first_build(seed, tmp_path):
    rng = random.Random(seed)
    is_wide = seed % 4 == 0
    genomes = family(rng, 90, 150)[0] if is_wide else related_genomes(rng, 8)
    files = [
        write_fasta(tmp_path / f"{label}.fa", [*texts, *texts[:2], mutated(rng, texts[0], 0.02)])
        for label, texts in genomes.items()
    ]
    counting = Counting(dedup=seed % 5 == 1, per_record=seed % 5 == 2, rename_duplicates=seed % 5 == 2)
    settings = random_shape(rng) | counting._asdict()
    settings |= rng.choice([{}, {"min_abundance": 2}, {"max_abundance": 2}])
    settings |= {"with_counts": rng.random() < 0.5, "hybrid": rng.random() < 0.3}
    old_files = rng.sample(files, len(files) * 7 // 8)
    new_files = [*rng.sample(files, len(files) * 7 // 8), *old_files[: seed % 3]]  # some stand twice
    last = first_build(tmp_path / "last", old_files, settings)
    if settings["with_counts"] and seed % 2:  # counts tell what narrower settings would store
        settings |= {"with_counts": False, "min_abundance": 2, "hybrid": not settings["hybrid"]}
    expected = first_build(tmp_path / "expected", new_files, settings)

    def width(file):
        return file.read_text().count(">") if counting.per_record else 1

    firsts = dict(zip(old_files, itertools.accumulate(map(width, old_files), initial=0), strict=False))
    old_genomes = [firsts[f] + n if f in firsts else -1 for f in new_files for n in range(width(f))]
    abundances = [Abundance(f.min_abundance, f.max_abundance) for f in expected.manifest.all_input_facts]
    reads = [Reads.of([file]) for file in new_files if file not in firsts]
    params = expected.params
    with reading_genomes(reads, params, counting, Budget.of(1, None, tmp_path)) as read:
        scattered_in = read.buffers.scattered
        kept = KeptGenomes(last, old_genomes)
        plan = plan_build(scattered_in, abundances, params, counting.per_record, read.budget, kept)
        old_spectra = last.spectra()
        entries = [
            entry._replace(spectrum=old_spectra[old] if old >= 0 else None)
            for entry, old in zip(expected.description().entries, old_genomes, strict=True)
        ]
        results = build_from_buffers(plan, read.buffers, read.budget, tmp_path / "updated")
        description = Description(params, entries, plan.column_order.genome_at.tolist())
        finish_index(tmp_path / "updated", description, results)
        parts = [
            count_spectra(scattered_in(number), number, params, plan.read_columns, len(entries), 1 << 30)
            for number in range(params.n_partitions)
        ]
    assert files_of(tmp_path / "updated") == files_of(tmp_path / "expected")
    assert Histogram.sum(parts).spectra(plan.column_order) == [
        spectrum if old < 0 else [] for spectrum, old in zip(expected.spectra(), old_genomes, strict=True)
    ]
