"""Place the k-mers of a filtered index on one genome, as BED and as FASTA."""

from obikmer_core.exports.region_lists import longest_regions
from obikmer_core.exports.region_writer import RegionRules, write_regions
from obikmer_core.formats.output import open_output
from obikmer_core.report.filter_section import N_LONGEST_REGIONS
from obikmer_core.runtime.messages import counted
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.filter_results import RegionsPlan

with running(RegionsPlan) as (job, plan), job.making(plan.files) as (bed, fasta):
    reads = plan.genome.reads
    sifting = plan.sifting()
    for file in (bed, fasta):
        rules = RegionRules(
            sifting.source.params.stored_kmer_size, plan.max_gap, plan.min_length, file == fasta
        )
        with open_output(file) as output:
            count, bases = write_regions(sifting, reads.paths, rules, output, job.threads, reads.reference)
    plan.genome.check()
    job.figures["headline"] = f"{counted(count, 'region')} of {bases:,} bases"
    job.values = longest_regions(bed, N_LONGEST_REGIONS)
