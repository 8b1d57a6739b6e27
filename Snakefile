include: "workflow/Snakefile"


# Snakemake takes its default target from the first file only.
rule default:
    input:
        rules.all.input,
    default_target: True
    localrule: True
