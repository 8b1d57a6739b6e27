"""A profile counts a sequenced fragment once, in files that prove to be mates."""

import numpy as np
import pytest
from cases import write_fastq
from communities import genome, index_of, pairs_from, text_of

import obikmer_core as obk

COVERAGES = {"common": 3, "middle": 0.5, "rare": 0.2}


@pytest.fixture(scope="module")
def genomes():
    return {label: genome(np.random.default_rng(number), 600_000) for number, label in enumerate(COVERAGES)}


@pytest.fixture(scope="module")
def index(genomes, tmp_path_factory):
    return index_of(tmp_path_factory.mktemp("libraries"), genomes)


@pytest.fixture(scope="module")
def mates(genomes):
    strains = [(genomes[label], coverage) for label, coverage in COVERAGES.items()]
    return pairs_from(np.random.default_rng(7), strains, duplicated=1 / 7)


@pytest.fixture
def files(mates, tmp_path):
    return [write_fastq(tmp_path / f"s_R{number}.fq", reads) for number, reads in enumerate(mates, 1)]


def error_of(rows):
    found = {row.genome: row.abundance for row in rows}
    return sum(abs(found.get(label, 0) - x / sum(COVERAGES.values())) for label, x in COVERAGES.items())


def profile(index, *inputs, **options):
    with obk.collect_messages() as messages:
        return index.profile(*inputs, **{"label": "s", **options}), messages


def test_overlaps_and_duplicates_count_once(index, files):
    rows, messages = profile(index, paired=files)
    assert error_of(rows) < 0.02 and not messages
    assert error_of(profile(index, paired=files, dedup=False)[0]) > 0.1


def test_every_way_to_give_mates(index, mates, files, tmp_path):
    expected = index.profile(paired=files)
    (tmp_path / "sheet.csv").write_text("sample,fq1,fq2\ns,s_R1.fq,s_R2.fq\n")
    records = zip(*(file.read_text().splitlines(keepends=True)[1::4] for file in files), strict=True)
    mixed = tmp_path / "mixed.fq"
    mixed.write_text(
        "".join(f"@r{n}\n{read}+\n{'I' * 150}\n" for n, pair in enumerate(records) for read in pair)
    )
    for inputs, options in (
        ([], {"samples": tmp_path / "sheet.csv", "label": None}),
        ([files], {}),
        ([mixed], {}),
        ([mixed], {"interleaved": True}),
        ([], {"paired": files, "dedup": True}),
    ):
        rows, messages = profile(index, *inputs, **options)
        assert rows == expected and not any(message.is_warning for message in messages)


@pytest.mark.parametrize("spoilt", [0, 1])
@pytest.mark.parametrize("fault", ["shorter", "a late name"])
def test_mates_that_are_out_of_step_are_refused_unless_every_read_counts(index, files, fault, spoilt):
    lines = files[spoilt].read_text().splitlines(keepends=True)
    if fault == "shorter":
        del lines[-400:]
    else:
        lines[-4] = "@other\n"
    files[spoilt].write_text("".join(lines))
    with pytest.raises(obk.ObikmerError, match="mate"):
        profile(index, paired=files)
    assert profile(index, paired=files, dedup=False)[0][0].genome == "common"


def test_single_reads_lose_their_duplicates_only_if_asked(index, files):
    plain, once = (profile(index, files[0], dedup=dedup)[0] for dedup in (None, True))
    assert plain == profile(index, files[0], dedup=False)[0]
    assert error_of(once) < 0.04 < error_of(plain)


@pytest.mark.parametrize("copies", [20, 300])
def test_amplicons_keep_their_copies(copies, tmp_path):
    rng = np.random.default_rng(8)
    genes = {label: genome(rng, 300) for label in ("many", "few")}
    amplicons = [genes["many"]] * 3 * copies + [genes["few"]] * copies
    mates = [text_of(each[:150]) for each in amplicons], [text_of(3 - each[::-1][:150]) for each in amplicons]
    files = [write_fastq(tmp_path / f"{number}.fq", reads) for number, reads in enumerate(mates)]
    index = index_of(tmp_path, genes)
    rows, messages = profile(index, paired=files)
    assert (rows, messages) == profile(index, paired=files, dedup=False)
    assert [row.abundance for row in rows[:2]] == pytest.approx([0.75, 0.25], abs=0.01)


def test_a_small_deep_genome_keeps_its_coverage(tmp_path):
    rng = np.random.default_rng(9)
    small, large = genome(rng, 2000), genome(rng, 50_000)
    index = index_of(tmp_path, {"small": small, "large": large})
    mates = pairs_from(rng, [(small, 3000), (large, 30)], duplicated=0)
    files = [write_fastq(tmp_path / f"{number}.fq", reads) for number, reads in enumerate(mates)]
    rows, messages = profile(index, paired=files)
    coverages = {row.genome: row.coverage for row in rows}
    assert coverages["small"] / coverages["large"] == pytest.approx(100, rel=0.12) and not messages
