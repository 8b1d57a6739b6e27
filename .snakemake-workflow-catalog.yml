usage:
  mandatory-flags:
    desc: >-
      Install the package beside Snakemake first, with `pip install .` in a clone of this repository.
      No flag is needed beyond --cores.
    flags: ""
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
