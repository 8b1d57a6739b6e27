"""Each function that writes an index or a file, on the folder of the fixture `given`."""

import os

import obikmer_core as obk

INDEX_WRITERS = {
    "index": lambda given, out, **flags: obk.build(given / "reads.fa", out, n_bits=0, **flags),
    "merge": lambda given, out, **flags: obk.merge([given / "a", given / "b"], out, **flags),
    "filter": lambda given, out, **flags: obk.filter(given / "a", out, min_count=2, **flags),
    "select": lambda given, out, **flags: obk.select(given / "a", out, drop="a1", **flags),
    "rebuild": lambda given, out, **flags: obk.rebuild(given / "a", out, minimizer_size=9, **flags),
    "reindex": lambda given, out, **flags: obk.reindex(given / "a", out, "approx", **flags),
}
FILE_WRITERS = {
    "query": lambda given, out: obk.query(given / "a", given / "reads.fa", out, threads=1),
    "summary": lambda given, out: obk.query(
        given / "a", given / "reads.fa", os.devnull, summary=out, threads=1
    ),
    "dump": lambda given, out: obk.dump(given / "a", out, threads=1),
    "unitig": lambda given, out: obk.unitig(given / "a", out, threads=1),
    "distance": lambda given, out: obk.distance(given / "a", out, threads=1),
    "superkmer": lambda given, out: obk.superkmer(given / "reads.fa", out, threads=1),
}
