"""What the samples of `real_samples.py` hold. The benchmark's own process reads this, and must not load NumPy."""

COVERAGES = {"MG1655-K12": 3, "N315": 0.3, "O395": 0.06}
HOST, HOST_COVERAGE, PLASMID_COVERAGE = "Klebs_HS11286", 0.05, 40
ISOLATE, STRAY, STRAY_SHARE = "MGH78578", "DH1", 0.13  # neither is in the index that they are checked with
N_UNRELATED = (2000, 200)
