# Vlasov versus N-body: the Hénon sphere. The runs are listed in config/config.yaml.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/gadget_build.smk"
include: "workflow/rules/simulations.smk"
include: "workflow/rules/measurements.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/targets.smk"


rule report:
    default_target: True
    input:
        rules.write_report.output,
        [files_of(task) for task in FIGURES.values()],
        rules.movies.input,
