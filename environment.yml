# conda env create -f environment.yml, from the top of a clone.
# For an NVIDIA GPU, change the last line to .[cuda12] or .[cuda13].
name: rpvolume
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14  # segyio has no wheels beyond
  - pip
  - pip:
      - .
