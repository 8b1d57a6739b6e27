#!/usr/bin/env bash
# Snakemake runs this in the environment that it has made from obikmer.yaml.
# It links the obikmer that started the workflow, so the jobs run the code that planned them.
set -euo pipefail
ln -sfn "$OBIKMER_PACKAGE" "$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/obikmer_core"
