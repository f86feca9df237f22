# Drawing takes seconds, which is less than a wait in a queue.
for task in FIGURES.values():

    rule:
        name:
            f"draw_{rule_name(task.name)}"
        input:
            products(task),
        output:
            figure_outputs(task),
        log:
            f"{RESULTS}/logs/figures/{task.name}.log",
        localrule: True
        conda:
            CONDA
        params:
            task=task.model_dump_json(),
            caption=task.caption,
            results=lambda wildcards: RESULTS,
        shell:
            'python "$HENON_SCRIPTS/figure.py" --figure {params.task:q} --results {params.results:q}'
            " > {log:q} 2>&1"


rule movie:
    input:
        lambda wildcards: products(MOVIES[wildcards.sphere]),
    output:
        f"{RESULTS}/movies/{{sphere}}.gif",
        touch(stamp("movie_{sphere}", "movie", *MOVIES.values())),
    log:
        f"{RESULTS}/logs/movies/{{sphere}}.log",
    localrule: True
    conda:
        CONDA
    params:
        task=lambda wildcards: MOVIES[wildcards.sphere].model_dump_json(),
        results=lambda wildcards: RESULTS,
    shell:
        'python "$HENON_SCRIPTS/figure.py" --figure {params.task:q} --results {params.results:q}'
        " > {log:q} 2>&1"


rule write_report:
    input:
        products(REPORT),
        [f"{RESULTS}/{picture}" for picture in REPORT.pictures],
    output:
        f"{RESULTS}/report.html",
        report(f"{RESULTS}/tables/claims.csv", category="Tables"),
        report(f"{RESULTS}/tables/runs.csv", category="Tables"),
        touch(stamp("report", "report", REPORT)),
    log:
        f"{RESULTS}/logs/report.log",
    localrule: True
    conda:
        CONDA
    params:
        task=REPORT.model_dump_json(),
        results=lambda wildcards: RESULTS,
    shell:
        'python "$HENON_SCRIPTS/report.py" --report {params.task:q} --results {params.results:q}'
        " > {log:q} 2>&1"
