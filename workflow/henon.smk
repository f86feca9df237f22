# The whole workflow, which every project's Snakefile includes.

from snakemake.utils import min_version

min_version("9.27")


report: "report/workflow.rst"


include: "rules/common.smk"
include: "rules/gadget_build.smk"
include: "rules/simulations.smk"
include: "rules/measurements.smk"
include: "rules/figures.smk"
include: "rules/targets.smk"


rule report:
    input:
        FIRST_REPORT,
        rules.write_report.output,
        [files_of(task) for task in FIGURES.values()],
        rules.movies.input,
