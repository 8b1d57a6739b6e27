# conda env create -f envs/obikmer.yaml, then `pip install --no-deps .` in it.
# `snakemake --software-deployment-method conda` runs the jobs in it, and obikmer.post-deploy.sh adds obikmer.
name: obikmer
channels:
  - conda-forge
dependencies:
  - python =3.12
  - pip
  - pip:
      - backports-zstd==1.9.0
      - isal==1.9.1
      - jsonschema==4.26.0
      - llvmlite==0.50.0
      - numba==0.68.1
      - numpy==2.4.6
      - pygments==2.21.0
      - pysam==0.24.1
      - pyyaml==6.0.5
      - rapidgzip==0.16.2
      - shtab==1.14.2
      - snakemake==9.27.2
      - tqdm==4.70.2
      - xxhash==4.1.0
