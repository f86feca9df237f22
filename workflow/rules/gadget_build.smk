# Both run on the submitting machine: compute nodes may have no network and no compiler.
localrules:
    fetch_gadget,
    build_gadget,


rule fetch_gadget:
    output:
        "results/_gadget2/source.tar.gz",
    log:
        "results/_gadget2/fetch.log",
    priority: 100
    conda:
        "../../envs/workflow.yaml"
    params:
        archive=CAMPAIGN.config.gadget.archive or "",
    shell:
        'python "$HENON_SCRIPTS/fetch_gadget.py" {output:q} {params.archive:q} > {log:q} 2>&1'


rule build_gadget:
    input:
        rules.fetch_gadget.output,
    output:
        BUILT_GADGET,
    log:
        "results/_gadget2/build.log",
    priority: 100
    conda:
        "../../envs/workflow.yaml"
    params:
        mpicc=SITE.mpicc or "",
        revision=revisions.GADGET_BUILD,
    shell:
        'python "$HENON_SCRIPTS/build_gadget.py" {input:q} {output:q} {params.mpicc:q} > {log:q} 2>&1'
