rule measure:
    input:
        measured_runs,
    output:
        f"{RESULTS}/measured/{{product}}/product.json",
    log:
        f"{RESULTS}/logs/measured/{{product}}.log",
    priority: 10
    conda:
        "../../envs/workflow.yaml"
    threads: cores_in("measured/{product}")
    resources:
        **resources_in("measured/{product}"),
    params:
        task=task_in("measured/{product}"),
        results=lambda wildcards: RESULTS,
    shell:
        'python "$HENON_SCRIPTS/measure.py" --task {params.task:q} --results {params.results:q}'
        " --product {output:q} > {log:q} 2>&1"
