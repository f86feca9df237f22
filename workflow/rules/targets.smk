for target in TARGETS:

    rule:
        name:
            target
        input:
            lambda wildcards, target=target: figure_files(target),


rule movies:
    input:
        [f"{RESULTS}/movies/{sphere}.gif" for sphere in MOVIES],
        [stamp(f"movie_{sphere}", "movie", *MOVIES.values()) for sphere in MOVIES],


rule vlasov:
    input:
        runs_of("vlasov"),


rule gadget:
    input:
        runs_of("gadget"),


rule shells:
    input:
        runs_of("shells"),


onstart:
    refuse_what_cannot_fit()
    renew_gadget()
    if not workflow.local_exec:
        job_states.install()


onsuccess:
    announce()
