# Every output lives in git (cache: false), so a clone needs no remote. Trials cost hours, so
# DVC may not delete them (persist: true): the store refuses stale ones, and `verify` replays them.
stages:
  run:
    foreach: [trials, pruning, pilot, beyond]
    do:
      cmd: python -m paper_repro.study experiment ${item}
      deps:
        - notebooks/00_trials.ipynb
        - paper_repro/method/algorithms.py
        - paper_repro/study/peers.py
        - paper_repro/study/plan.py
        - paper_repro/study/store.py
      params: [reading, tolerance, trials, "${item}"]
      outs:
        - data/${item}: {cache: false, persist: true}

  verify:
    cmd: python -m paper_repro.study verify
    deps:
      - data/trials
      - data/pruning
      - data/pilot
      - data/beyond
      - paper_repro/method
      - paper_repro/driver/optimizer.py
      - paper_repro/driver/space.py
      - paper_repro/study/plan.py
      - paper_repro/study/problems.py
      - paper_repro/study/sharing.py
      - paper_repro/study/trial.py
      - paper_repro/study/verify.py
      - requirements.txt
    params: [reading, tolerance, trials, pruning, pilot, beyond]
    outs:
      - data/verified.txt: {cache: false}

  statistics:
    cmd: python -m paper_repro.study statistics
    deps:
      - data/trials
      - data/pruning
      - data/pilot
      - data/beyond
      - data/published
      - data/verified.txt
      - paper_repro/method/pruning.py
      - paper_repro/study/analysis
      - paper_repro/study/problems.py
    params: [tolerance, trials, pruning, pilot, beyond, statistics]
    outs:
      - data/results: {cache: false}

  tables:
    cmd: python -m paper_repro.study tables
    deps:
      - data/published
      - data/results
      - paper_repro/study/analysis
      - paper_repro/study/paper
      - paper_repro/study/problems.py
    params: [label, profiles.full, beyond, statistics]
    outs:
      - figures/tables: {cache: false}

  figures:
    cmd: python -m paper_repro.study figures
    deps:
      - data/results
      - data/trials
      - paper_repro/driver/plots.py
      - paper_repro/method/measures.py
      - paper_repro/study/paper
    params: [label, tolerance, trials, pruning, beyond]
    outs:
      - figures/plots: {cache: false}

  notebook:
    foreach:
      - 01_method
      - 02_experiment1
      - 03_experiment2
      - 04_pruning
      - 05_lcb
      - 06_sensitivity
      - 07_audit
      - 09_beyond
    do:
      cmd: python -m paper_repro.study notebook notebooks/${item}.ipynb
      deps:
        - notebooks/${item}.ipynb
        - data/results
        - data/verified.txt
        - figures/plots
        - figures/tables
        - paper_repro/study/notebooks.py
        - paper_repro/study/paper/compendium.py
      params: [label, reading]
      outs:
        - notebooks/executed/${item}.ipynb: {cache: false}
