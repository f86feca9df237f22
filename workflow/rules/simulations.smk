# Only run.json is declared. Snakemake deletes the outputs of a job that stops, and snapshots and
# checkpoints must outlive that.
SIMULATE = (
    'python "$HENON_SCRIPTS/simulate.py" --run {params.task:q} --record {output:q}'
    " --cores {threads} --ranks {resources.tasks} --threads {resources.cpus_per_task} >> {log:q} 2>&1"
)


rule initial_conditions:
    output:
        f"{RESULTS}/initial/{{sphere}}/{{name}}/sample.json",
    log:
        f"{RESULTS}/logs/initial/{{sphere}}/{{name}}.log",
    priority: 90
    conda:
        "../../envs/workflow.yaml"
    threads: cores_in("initial/{sphere}/{name}")
    resources:
        **resources_in("initial/{sphere}/{name}"),
    params:
        task=task_in("initial/{sphere}/{name}"),
    shell:
        'python "$HENON_SCRIPTS/initial_conditions.py" --sample {params.task:q} --record {output:q}'
        " > {log:q} 2>&1"


rule vlasov_run:
    output:
        f"{RESULTS}/vlasov/{{sphere}}/{{name}}/run.json",
    log:
        f"{RESULTS}/logs/vlasov/{{sphere}}/{{name}}.log",
    priority: 50
    conda:
        "../../envs/workflow.yaml"
    threads: cores_in("vlasov/{sphere}/{name}")
    resources:
        **resources_in("vlasov/{sphere}/{name}"),
    params:
        task=task_in("vlasov/{sphere}/{name}"),
    shell:
        SIMULATE


rule gadget_run:
    input:
        sample=gadget_start,
        executable=gadget_executable,
    output:
        f"{RESULTS}/gadget/{{sphere}}/{{name}}/run.json",
    log:
        f"{RESULTS}/logs/gadget/{{sphere}}/{{name}}.log",
    priority: 60
    conda:
        "../../envs/workflow.yaml"
    threads: cores_in("gadget/{sphere}/{name}")
    resources:
        **resources_in("gadget/{sphere}/{name}"),
    params:
        task=task_in("gadget/{sphere}/{name}"),
    shell:
        f"{SIMULATE} --sample {{input.sample:q}} --executable {{input.executable:q}}"


rule shell_run:
    output:
        f"{RESULTS}/shells/{{sphere}}/{{name}}/run.json",
    log:
        f"{RESULTS}/logs/shells/{{sphere}}/{{name}}.log",
    priority: 50
    conda:
        "../../envs/workflow.yaml"
    threads: cores_in("shells/{sphere}/{name}")
    resources:
        **resources_in("shells/{sphere}/{name}"),
    params:
        task=task_in("shells/{sphere}/{name}"),
    shell:
        SIMULATE
