# From the trials to the paper. A stage depends on what can change its outputs: a notebook depends
# on its experiment's settings and trials, and not on the optimiser. `verify` ties the optimiser to
# the trials, and the paper waits for it.
#
# Every output lives in git (cache: false), so a clone needs no remote. DVC deletes none of them
# before a stage runs (persist: true), so a stage that fails loses nothing.
stages:
  experiment:
    foreach:  # its block in params.yaml, and its notebook
      trials: 02_experiment1
      pilot: 06_sensitivity
      teamwork: 12_team
      outside: 13_outside
      sharing: 14_sharing
    do: &experiment
      desc: Run an experiment's notebook, which computes any trials that are not stored
      cmd: paper-repro-study notebook notebooks/${item}.ipynb
      deps: [
        "notebooks/${item}.ipynb", data/published,
        paper_repro/study/trials, paper_repro/study/statistics, paper_repro/study/report, paper_repro/styles.py,
        paper_repro/study/pipeline/change.py, paper_repro/study/pipeline/experiment.py,
        paper_repro/study/pipeline/notebooks.py, paper_repro/study/pipeline/outputs.py, requirements.txt]
      params: ["experiments.${key}", label, reading, tolerance, statistics]
      outs:
        - data/${key}: &kept {cache: false, persist: true}
        - data/results/${item}: *kept
        - figures/${item}: *kept
        - notebooks/executed/${item}.ipynb: *kept

  # The replication's trials serve some grids of these.
  follow_up:
    foreach:
      lcb: 05_lcb
      cooperation: 10_cooperation
      beyond: 11_beyond
    do:
      <<: *experiment
      deps: [
        "notebooks/${item}.ipynb", data/published, data/trials,
        paper_repro/study/trials, paper_repro/study/statistics, paper_repro/study/report, paper_repro/styles.py,
        paper_repro/study/pipeline/change.py, paper_repro/study/pipeline/experiment.py,
        paper_repro/study/pipeline/notebooks.py, paper_repro/study/pipeline/outputs.py, requirements.txt]

  # This one also draws what Algorithm 4 keeps.
  prune:
    foreach:
      pruning: 04_pruning
    do:
      <<: *experiment
      deps: [
        "notebooks/${item}.ipynb", data/published, data/trials, paper_repro/method/pruning.py, paper_repro/kernels/pairs.py,
        paper_repro/study/trials, paper_repro/study/statistics, paper_repro/study/report, paper_repro/styles.py,
        paper_repro/study/pipeline/change.py, paper_repro/study/pipeline/experiment.py,
        paper_repro/study/pipeline/notebooks.py, paper_repro/study/pipeline/outputs.py, requirements.txt]

  replicate:
    foreach: [03_experiment2, 08_thesis]
    do: &analysis
      desc: Run a notebook that reads the trials of another
      cmd: paper-repro-study notebook notebooks/${item}.ipynb
      deps: [
        "notebooks/${item}.ipynb", data/published, data/trials,
        paper_repro/study/trials, paper_repro/study/statistics, paper_repro/study/report, paper_repro/styles.py,
        paper_repro/study/pipeline/change.py, paper_repro/study/pipeline/experiment.py,
        paper_repro/study/pipeline/notebooks.py, paper_repro/study/pipeline/outputs.py, requirements.txt]
      params: [experiments.trials, label, reading, tolerance, statistics]
      outs:
        - data/results/${item}: *kept
        - figures/${item}: *kept
        - notebooks/executed/${item}.ipynb: *kept

  audit:
    foreach: [07_audit]
    do:
      <<: *analysis
      deps: [
        "notebooks/${item}.ipynb", data/published, data/first-reading, data/trials, data/lcb, data/beyond,
        paper_repro/study/trials, paper_repro/study/statistics, paper_repro/study/report, paper_repro/styles.py,
        paper_repro/study/pipeline/change.py, paper_repro/study/pipeline/experiment.py,
        paper_repro/study/pipeline/notebooks.py, paper_repro/study/pipeline/outputs.py, requirements.txt]
      params: [experiments.trials, experiments.lcb, experiments.beyond, label, reading, tolerance, statistics]

  judge:
    foreach: [09_claims]
    do:
      <<: *analysis
      deps: [
        "notebooks/${item}.ipynb", data/published, data/first-reading, data/trials, data/lcb, data/pruning, data/results/04_pruning,
        paper_repro/study/trials, paper_repro/study/statistics, paper_repro/study/report, paper_repro/styles.py,
        paper_repro/study/pipeline/change.py, paper_repro/study/pipeline/experiment.py,
        paper_repro/study/pipeline/notebooks.py, paper_repro/study/pipeline/outputs.py, requirements.txt]
      params: [experiments.trials, experiments.lcb, experiments.pruning, label, reading, tolerance, statistics]

  explain:
    foreach: [00_surrogates, 01_method]
    do:
      desc: Run a notebook that shows the method at work
      cmd: paper-repro-study notebook notebooks/${item}.ipynb
      deps: [
        "notebooks/${item}.ipynb", paper_repro/kernels, paper_repro/method, paper_repro/teams, paper_repro/driver,
        paper_repro/study/report, paper_repro/styles.py,
        paper_repro/study/pipeline/notebooks.py, paper_repro/study/pipeline/outputs.py, requirements.txt]
      params: [label]
      outs:
        - figures/${item}: *kept
        - notebooks/executed/${item}.ipynb: *kept

  verify:
    foreach: ${experiments}  # every block of params.yaml
    do:
      desc: Check that today's code gives the stored values, and makes the stored points
      cmd: paper-repro-study verify ${key}
      deps: [
        "data/${key}", paper_repro/kernels, paper_repro/method, paper_repro/teams, paper_repro/driver,
        paper_repro/study/trials, paper_repro/study/audit, requirements.txt]
      outs:
        - data/verified/${key}.txt: *kept

  paper:
    desc: Write the paper, its supplement, the findings, and the README's verdict and table
    cmd: paper-repro-study manuscript
    deps: [
      data/verified, data/results, figures, manuscript/article.typ, manuscript/supplement.typ,
      manuscript/register.typ, manuscript/layout.typ, manuscript/references.bib, manuscript/verdict.md,
      manuscript/findings.md,
      requirements.txt, paper_repro/study/pipeline/manuscript.py, paper_repro/study/pipeline/manifest.py,
      paper_repro/study/report/numbers.py]
    outs: [manuscript/article.pdf: *kept, manuscript/supplement.pdf: *kept, docs/findings.md: *kept, codecheck.yml: *kept]

  report:
    desc: Turn the executed notebooks into pages that need no network
    cmd: paper-repro-study report
    deps: [docs, notebooks/executed, notebooks/README.md, data/README.md, requirements.txt, paper_repro/study/pipeline/pages.py]
    params: [label]
    outs: [report: *kept]

metrics: [data/results/07_audit/metrics.json, data/results/08_thesis/metrics.json, data/results/09_claims/metrics.json]
plots:
  - data/results/02_experiment1/curves.csv:
      {template: convergence, title: Mean error of the best value on BBOB, x: cycle, y: error}
