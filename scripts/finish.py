"""Switch an index to its new partitions, and remove those that they supersede."""

import shutil
from pathlib import Path

from obikmer_core.builder.from_sources import advise_on_layers
from obikmer_core.builder.partition_results import finish_index
from obikmer_core.partition.seating import side_by_side
from obikmer_core.store.folder import locked
from obikmer_core.store.manifest import MANIFEST
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running
from obikmer_core.workflow.partition_receipts import read_results
from obikmer_core.workflow.receipts import STAGED_RECEIPT, read_receipt

with running(snakemake) as job:
    planned, staged = snakemake.params.planned, Path(snakemake.output.staged)
    index, results = Path(planned.path), read_results(job, snakemake.input.partitions)
    sources = [Source(source, check_files=False) for source in planned.sources]
    # Partitions that were built from sequences give the spectra themselves, and were seated before that.
    spectra = [each for source in sources for each in source.spectra()]
    seatings = [source.manifest.seating for source in sources]
    seating = side_by_side(seatings or [read_receipt(snakemake.params.keys_file).facts["seating"]])
    staged.mkdir(exist_ok=True)
    with locked(index):
        is_first = not (index / MANIFEST).exists()
        manifest = finish_index(index, planned.params, planned.genomes, seating, results, spectra or None)
        shutil.copyfile(index / MANIFEST, staged / MANIFEST)
        if is_first:  # left to `publish_index`, as Snakemake warns of an output that is there before its job
            (index / MANIFEST).unlink()
    files = [staged / MANIFEST, *(file.path(index) for file in manifest.files)]
    job.folder.vouch(str(staged / STAGED_RECEIPT), None, files)
    advise_on_layers(manifest, index.absolute())
