import json

from cases import build

import obikmer_core as obk


def test_one_spectrum_is_two_columns(cases, obikmer):
    index = cases("counts").index
    lines = obikmer("stats", index.path, "--spectrum", "--genome", "g2").stdout.splitlines()
    assert len(lines) > 1 and lines == [f"{abundance} {n}" for abundance, n in index.spectra()["g2"]]
    assert "'g9'" in obikmer("stats", index.path, "--spectrum", "--genome", "g9", status=2).stderr


def test_json_is_laid_out_as_the_library_would(obikmer, tmp_path):
    genomes = {'é"\\': ["ACGGTCATTGCA", "ACGGTCATTGC"], "empty": ["ACG"]}
    index = build(tmp_path / "i", genomes, {"a": {'é"\\': "x\ty"}, "ü": {'é"\\': "z"}}, kmer_size=11)
    for flags in ([], ["--spectrum"]):
        expected = json.dumps(obk.stats(index, spectrum=bool(flags)), indent=2) + "\n"
        assert obikmer("stats", index.path, "--json", *flags).stdout == expected
