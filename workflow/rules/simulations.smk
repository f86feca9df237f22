# Only run.json is declared. Snakemake deletes the outputs of a job that stops, and snapshots and
# checkpoints must outlive that.


rule initial_conditions:
    output:
        f"{RESULTS}/{{folder}}/sample.json",
    log:
        f"{RESULTS}/logs/{{folder}}.log",
    priority: urgency
    conda:
        CONDA
    threads: cores
    resources:
        **RESOURCES,
    params:
        task=task_json,
    shell:
        'python "$HENON_SCRIPTS/start.py" initial_conditions --sample {params.task:q}'
        " --record {output:q} > {log:q} 2>&1"


rule vlasov_run:
    output:
        f"{RESULTS}/{{folder}}/run.json",
    log:
        f"{RESULTS}/logs/{{folder}}.log",
    wildcard_constraints:
        folder="vlasov/.+",
    priority: urgency
    conda:
        CONDA
    threads: cores
    resources:
        **RESOURCES,
    params:
        task=task_json,
        files=lambda wildcards, input: [f"--{name}={path}" for name, path in input.items()],
    shell:
        'python "$HENON_SCRIPTS/start.py" --log {log:q} simulate --run {params.task:q}'
        " --record {output:q} --cores {threads} --ranks {resources.tasks}"
        " --threads {resources.cpus_per_task} {params.files:q} 2>> {log:q}"


use rule vlasov_run as flow_run with:
    wildcard_constraints:
        folder="flow/.+",


use rule vlasov_run as growth_run with:
    wildcard_constraints:
        folder="growth/.+",


use rule vlasov_run as shell_run with:
    wildcard_constraints:
        folder="shells/.+",


use rule vlasov_run as code_run with:
    wildcard_constraints:
        folder="codes/.+",


use rule vlasov_run as gadget_run with:
    input:
        sample=lambda wildcards: f"{RESULTS}/{JOBS[wildcards.folder].sample.folder}/sample.json",
        executable=lambda wildcards: ancient(JOBS[wildcards.folder].executable or BUILT_GADGET),
    wildcard_constraints:
        folder="gadget/.+",


use rule vlasov_run as tree_flow_run with:
    input:
        executable=lambda wildcards: ancient(JOBS[wildcards.folder].executable or BUILT_GADGET),
    wildcard_constraints:
        folder="tree_flow/.+",
