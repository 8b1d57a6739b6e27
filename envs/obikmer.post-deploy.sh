#!/usr/bin/env bash
# Snakemake runs this once, in the environment that it has made from obikmer.yaml.
# Each run names in OBIKMER_CODE a folder with a link to its own package, so the jobs run the code that planned them.
set -euo pipefail
packages=$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
echo 'import os, sys; sys.path[:0] = filter(None, [os.environ.get("OBIKMER_CODE")])' > "$packages/obikmer_code.pth"
