# Without a rule that makes it, Snakemake takes a product as it is.
NOT_KEPT = "".join(f"(?!{re.escape(each)}/product[.]json)" for each in INVENTORY.untouchable())


rule measure:
    input:
        lambda wildcards: records(JOBS[wildcards.folder].inputs),
    output:
        f"{RESULTS}/{{folder}}/product.json",
    log:
        f"{RESULTS}/logs/{{folder}}.log",
    wildcard_constraints:
        folder=f"measured/{NOT_KEPT}.+",
    priority: urgency
    conda:
        CONDA
    threads: cores
    resources:
        **RESOURCES,
    params:
        task=task_json,
        results=lambda wildcards: RESULTS,
    shell:
        'python "$HENON_SCRIPTS/start.py" --log {log:q} measure --task {params.task:q}'
        " --results {params.results:q} --product {output:q} 2>> {log:q}"


rule profile:
    input:
        lambda wildcards: records(JOBS[wildcards.folder].inputs),
    output:
        [f"{RESULTS}/{{folder}}/{name}" for name in ("profiles.pdf", "radii.csv", "energies.csv")],
    log:
        f"{RESULTS}/logs/{{folder}}.log",
    wildcard_constraints:
        folder="profiles/.+",
    conda:
        CONDA
    threads: cores
    resources:
        **RESOURCES,
    params:
        task=task_json,
        results=lambda wildcards: RESULTS,
    shell:
        'python "$HENON_SCRIPTS/start.py" profiles --task {params.task:q}'
        " --results {params.results:q} > {log:q} 2>&1"
