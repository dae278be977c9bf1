# The environment of `make setup`, for conda users:
#   conda env create --file envs/environment.yaml && conda activate constrained-subgroups
name: constrained-subgroups
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - c-compiler
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable ..
