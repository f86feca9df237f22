# The workflow with conda's compiler, GSL and MPICH. See README.md in this folder.
name: vlasphere
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python >=3.11
  - c-compiler
  - gsl
  - mpich
  - mpi4py >=4.1
  - h5py >=3.11
  - jinja2 >=3.1
  - matplotlib-base >=3.9
  - numba >=0.61
  - numpy >=2.0
  - pandas >=2.2
  - pillow >=10
  - psutil >=5.9
  - pydantic >=2.9
  - pyyaml >=6
  - scipy >=1.15
  - snakemake-minimal >=9.27,<10
  - snakemake-executor-plugin-slurm >=2.8,<3
  - tqdm >=4.66
  - typer >=0.15
  - pip
  - pip:
      - pypi-simple>=1.6
