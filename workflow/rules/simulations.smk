# Only run.json is declared. Snakemake deletes the outputs of a job that stops, and snapshots and
# checkpoints must outlive that.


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
        'python "$HENON_SCRIPTS/initial_conditions.py" {params.task:q} {output:q}' " > {log:q} 2>&1"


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
        'python "$HENON_SCRIPTS/vlasov.py" {params.task:q} {output:q} {threads} {resources.tasks} {resources.cpus_per_task}'
        " >> {log:q} 2>&1"


rule gadget_run:
    input:
        gadget_start,
        gadget_executable,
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
        'python "$HENON_SCRIPTS/gadget.py" {params.task:q} {output:q} {threads} {resources.tasks} {resources.cpus_per_task} {input:q}'
        " >> {log:q} 2>&1"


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
        'python "$HENON_SCRIPTS/shells.py" {params.task:q} {output:q} {threads} {resources.tasks} {resources.cpus_per_task}'
        " >> {log:q} 2>&1"
