format: jb-book
root: nbs/index
parts:
  - caption: The method
    chapters:
      - file: nbs/prs
      - file: nbs/null_law
      - file: nbs/transform
      - file: nbs/exact
      - file: nbs/surrogate
      - file: nbs/composite
      - file: nbs/maximin
      - file: nbs/g_model
      - file: nbs/numerical_study
  - caption: Beyond the paper
    chapters:
      - file: nbs/lattice
      - file: nbs/tied_search
      - file: nbs/particles
      - file: nbs/averaged
      - file: nbs/real_data
      - file: nbs/regions
      - file: nbs/performance
  - caption: Machinery
    chapters:
      - file: nbs/front_door
      - file: nbs/contours
      - file: nbs/inputs
      - file: nbs/mixture
      - file: nbs/posterior
      - file: nbs/results
      - file: nbs/plots
      - file: nbs/runtime
      - file: nbs/compression
      - file: nbs/grids
      - file: nbs/marginal
      - file: nbs/simplex
      - file: nbs/support
      - file: nbs/refit
      - file: nbs/candidates
      - file: nbs/envelope
      - file: nbs/bounds
      - file: nbs/npmle
      - file: nbs/classical
      - file: nbs/efron
      - file: nbs/auto_modeling
      - file: nbs/runner
      - file: nbs/study_store
      - file: nbs/study
  - caption: Reference
    chapters:
      - file: nbs/choosing
      - file: nbs/api
      - file: nbs/differences
      - file: nbs/contributing
      - file: nbs/bibliography
