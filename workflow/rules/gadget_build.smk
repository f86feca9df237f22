# Both run on the submitting machine: compute nodes may have no network and no compiler.
localrules:
    fetch_gadget,
    build_gadget,


rule fetch_gadget:
    output:
        GADGET_SOURCE,
    log:
        "results/_gadget2/fetch.log",
    priority: 100
    conda:
        CONDA
    params:
        archive=CAMPAIGN.config.gadget.archive or "",
    shell:
        'python "$HENON_SCRIPTS/fetch_gadget.py" --archive {output:q} --copy={params.archive:q}'
        " > {log:q} 2>&1"


rule build_gadget:
    input:
        rules.fetch_gadget.output,
    output:
        # Once it exists, no run may depend on this rule: in a start in which the rule had changed,
        # Snakemake would skip all that follows it. renew_gadget() keeps the executable current.
        temp(touch(f"{BUILT_GADGET}.rebuilt")) if Path(BUILT_GADGET).exists() else BUILT_GADGET,
    log:
        "results/_gadget2/build.log",
    priority: 100
    conda:
        CONDA
    params:
        mpicc=SITE.mpicc or "",
        executable=lambda wildcards: BUILT_GADGET,
    shell:
        'python "$HENON_SCRIPTS/build_gadget.py" --archive {input:q}'
        " --executable {params.executable:q} --mpicc={params.mpicc:q} > {log:q} 2>&1"
