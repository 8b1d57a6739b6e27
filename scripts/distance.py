"""Add the sums up into a matrix and its tree."""

from pathlib import Path

import numpy as np

from obikmer_core.distances.metrics import distance_matrix, sums_needed
from obikmer_core.distances.sums import PairSums
from obikmer_core.distances.trees import neighbour_joining
from obikmer_core.formats.matrices import write_matrix
from obikmer_core.formats.output import open_output, write_file
from obikmer_core.store.manifest import read_manifest
from obikmer_core.workflow.job import running
from obikmer_core.workflow.receipts import read_receipt

with running(snakemake) as job, job.staging(snakemake.output.staged, snakemake.params.results) as files:
    metric = snakemake.wildcards.metric
    manifest = read_manifest(Path(snakemake.input.manifest).parent, check_files=False)
    total = PairSums(sums_needed(metric), manifest)
    for part in snakemake.input.sums:
        total.add_words(np.frombuffer(read_receipt(part).arrays[0], np.int64).reshape(total.words.shape))
    matrix = distance_matrix(metric, total, manifest)
    with open_output(files[0]) as output:
        write_matrix(output, matrix, manifest.labels, threads=job.threads)
    for tree in files[1:]:
        write_file(tree, neighbour_joining(matrix, manifest.labels))
