"""The campaign behind the Snakemake workflow. Its interface is the config file and `henon`."""
