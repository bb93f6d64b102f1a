# One stage runs each experiment's trials. The numbered ones test and draw, and the last ones write
# the manuscript and the report. A stage depends on the code that it imports, which a test checks.
#
# Every output lives in git (cache: false), so a clone needs no remote. DVC deletes none of them
# before a stage runs (persist: true), so a stage that fails loses nothing. Whether stored trials
# still hold is not DVC's to say: the store refuses stale ones, and `verify` replays them.
plots:
  - data/results/curves.csv:
      template: convergence
      title: Mean error of the best value on BBOB
      x: cycle
      y: error

stages:
  run_trials:
    desc: Run the trials behind Tables 3 to 7
    cmd: >-
      python -m paper_repro.study notebook notebooks/run_trials.ipynb
      -p experiment=trials -o build/runs/trials.ipynb
    deps: &runs [
      notebooks/run_trials.ipynb,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver/problem, paper_repro/driver/evaluation,
      paper_repro/driver/record, paper_repro/driver/search, paper_repro/driver/locks.py,
      paper_repro/driver/sizes.py, paper_repro/driver/text.py, paper_repro/driver/threads.py,
    ]
    params: [reading, tolerance, trials]
    outs:
      - data/trials: &kept {cache: false, persist: true}

  run_pruning:
    desc: Run EGO with and without pruning
    cmd: >-
      python -m paper_repro.study notebook notebooks/run_trials.ipynb
      -p experiment=pruning -o build/runs/pruning.ipynb
    deps: *runs
    params: [reading, tolerance, pruning]
    outs:
      - data/pruning: *kept

  run_pruning_bbob:
    desc: Run CPEI with pruning on BBOB
    cmd: >-
      python -m paper_repro.study notebook notebooks/run_trials.ipynb
      -p experiment=pruning_bbob -o build/runs/pruning_bbob.ipynb
    deps: *runs
    params: [reading, tolerance, trials, pruning_bbob]
    outs:
      - data/pruning_bbob: *kept

  run_probes:
    desc: Run the guesses at the authors' LCB
    cmd: >-
      python -m paper_repro.study notebook notebooks/run_trials.ipynb
      -p experiment=probes -o build/runs/probes.ipynb
    deps: *runs
    params: [reading, tolerance, trials, probes]
    outs:
      - data/probes: *kept

  run_pilot:
    desc: Run the other readings of the article
    cmd: >-
      python -m paper_repro.study notebook notebooks/run_trials.ipynb
      -p experiment=pilot -o build/runs/pilot.ipynb
    deps: *runs
    params: [reading, tolerance, pilot]
    outs:
      - data/pilot: *kept

  run_beyond:
    desc: Run our teams, the peers, and CPEI with less sharing
    cmd: >-
      python -m paper_repro.study notebook notebooks/run_trials.ipynb
      -p experiment=beyond -o build/runs/beyond.ipynb
    deps: *runs
    params: [reading, tolerance, trials, beyond]
    outs:
      - data/beyond: *kept

  run_team:
    desc: Run the parts of each team
    cmd: >-
      python -m paper_repro.study notebook notebooks/run_trials.ipynb
      -p experiment=team -o build/runs/team.ipynb
    deps: *runs
    params: [reading, tolerance, trials, team]
    outs:
      - data/team: *kept

  run_outside:
    desc: Run the default method and its rivals on other people's problems
    cmd: >-
      python -m paper_repro.study notebook notebooks/run_trials.ipynb
      -p experiment=outside -o build/runs/outside.ipynb
    deps: *runs
    params: [outside]
    outs:
      - data/outside: *kept

  00_surrogates:
    desc: Explain the surrogates and the measures
    cmd: python -m paper_repro.study notebook notebooks/00_surrogates.ipynb
    deps: [
      notebooks/00_surrogates.ipynb,
      paper_repro/api.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label]
    outs:
      - notebooks/executed/00_surrogates.ipynb: *kept
      - figures/plots/spline.pdf: *kept
      - figures/plots/spline.png: *kept
      - figures/plots/kriging.pdf: *kept
      - figures/plots/kriging.png: *kept
      - figures/plots/influence.pdf: *kept
      - figures/plots/influence.png: *kept

  01_method:
    desc: Explain the method, and draw Figures 1 and 2
    cmd: python -m paper_repro.study notebook notebooks/01_method.ipynb
    deps: [
      notebooks/01_method.ipynb,
      paper_repro/api.py, paper_repro/study/report/figures/diagrams.py,
      paper_repro/study/report/figures/method_figures.py, paper_repro/study/report/figures/slider.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label]
    outs:
      - notebooks/executed/01_method.ipynb: *kept
      - figures/plots/figure1.pdf: *kept
      - figures/plots/figure1.png: *kept
      - figures/plots/figure2.pdf: *kept
      - figures/plots/figure2.png: *kept
      - figures/plots/pareto.pdf: *kept
      - figures/plots/pareto.png: *kept
      - figures/plots/cycle.pdf: *kept
      - figures/plots/cycle.png: *kept
      - figures/plots/theorems.pdf: *kept
      - figures/plots/theorems.png: *kept

  02_experiment1:
    desc: Test the final values; Tables 1 to 4, Figures 3 and 4
    cmd: python -m paper_repro.study notebook notebooks/02_experiment1.ipynb
    deps: [
      notebooks/02_experiment1.ipynb, data/trials, data/published,
      paper_repro/study/report/figures/article_figures.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics]
    outs:
      - notebooks/executed/02_experiment1.ipynb: *kept
      - data/results/curves.csv: *kept
      - figures/tables/table1.csv: *kept
      - figures/tables/table1.md: *kept
      - figures/tables/table1.tex: *kept
      - figures/tables/table2.csv: *kept
      - figures/tables/table2.md: *kept
      - figures/tables/table2.tex: *kept
      - figures/tables/table3.csv: *kept
      - figures/tables/table3.md: *kept
      - figures/tables/table3.tex: *kept
      - figures/tables/table3_beside.csv: *kept
      - figures/tables/table3_beside.md: *kept
      - figures/tables/table3_beside.tex: *kept
      - figures/tables/table4.csv: *kept
      - figures/tables/table4.md: *kept
      - figures/tables/table4.tex: *kept
      - figures/tables/table4_beside.csv: *kept
      - figures/tables/table4_beside.md: *kept
      - figures/tables/table4_beside.tex: *kept
      - figures/plots/figure3.pdf: *kept
      - figures/plots/figure3.png: *kept
      - figures/plots/figure4.pdf: *kept
      - figures/plots/figure4.png: *kept

  03_experiment2:
    desc: Test the cycles to success; Tables 5 and 6
    cmd: python -m paper_repro.study notebook notebooks/03_experiment2.ipynb
    deps: [
      notebooks/03_experiment2.ipynb, data/trials, data/published,
      paper_repro/study/report/figures/audit_figures.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics]
    outs:
      - notebooks/executed/03_experiment2.ipynb: *kept
      - data/results/running_times.csv: *kept
      - data/results/speed_up.csv: *kept
      - figures/tables/table5.csv: *kept
      - figures/tables/table5.md: *kept
      - figures/tables/table5.tex: *kept
      - figures/tables/table5_beside.csv: *kept
      - figures/tables/table5_beside.md: *kept
      - figures/tables/table5_beside.tex: *kept
      - figures/tables/table6.csv: *kept
      - figures/tables/table6.md: *kept
      - figures/tables/table6.tex: *kept
      - figures/tables/table6_beside.csv: *kept
      - figures/tables/table6_beside.md: *kept
      - figures/tables/table6_beside.tex: *kept
      - figures/tables/speed_up.csv: *kept
      - figures/tables/speed_up.md: *kept
      - figures/tables/speed_up.tex: *kept
      - figures/plots/success.pdf: *kept
      - figures/plots/success.png: *kept
      - figures/plots/speed_up.pdf: *kept
      - figures/plots/speed_up.png: *kept

  04_pruning:
    desc: Test pruning; Figures 5 and 6
    cmd: python -m paper_repro.study notebook notebooks/04_pruning.ipynb
    deps: [
      notebooks/04_pruning.ipynb, data/pruning, data/pruning_bbob, data/published,
      paper_repro/study/report/figures/article_figures.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics, pruning, pruning_bbob]
    outs:
      - notebooks/executed/04_pruning.ipynb: *kept
      - data/results/pruning_illustration.csv: *kept
      - data/results/pruning_curves.csv: *kept
      - data/results/pruning_control.csv: *kept
      - data/results/pruning_shares.csv: *kept
      - figures/tables/pruning_shares.csv: *kept
      - figures/tables/pruning_shares.md: *kept
      - figures/tables/pruning_shares.tex: *kept
      - figures/plots/figure5.pdf: *kept
      - figures/plots/figure5.png: *kept
      - figures/plots/figure6.pdf: *kept
      - figures/plots/figure6.png: *kept
      - figures/plots/pruning_bbob.pdf: *kept
      - figures/plots/pruning_bbob.png: *kept

  05_lcb:
    desc: Test parallel LCB; Table 7
    cmd: python -m paper_repro.study notebook notebooks/05_lcb.ipynb
    deps: [
      notebooks/05_lcb.ipynb, data/trials, data/probes, data/published,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics, probes]
    outs:
      - notebooks/executed/05_lcb.ipynb: *kept
      - data/results/lcb_gaps.csv: *kept
      - data/results/lcb_guesses.csv: *kept
      - figures/tables/table7.csv: *kept
      - figures/tables/table7.md: *kept
      - figures/tables/table7.tex: *kept
      - figures/tables/table7_beside.csv: *kept
      - figures/tables/table7_beside.md: *kept
      - figures/tables/table7_beside.tex: *kept
      - figures/tables/lcb_guesses.csv: *kept
      - figures/tables/lcb_guesses.md: *kept
      - figures/tables/lcb_guesses.tex: *kept
      - figures/plots/lcb.pdf: *kept
      - figures/plots/lcb.png: *kept

  06_sensitivity:
    desc: Measure how much each open choice matters
    cmd: python -m paper_repro.study notebook notebooks/06_sensitivity.ipynb
    deps: [
      notebooks/06_sensitivity.ipynb, data/pilot, data/published,
      paper_repro/study/report/figures/audit_figures.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics, pilot]
    outs:
      - notebooks/executed/06_sensitivity.ipynb: *kept
      - data/results/sensitivity_shifts.csv: *kept
      - data/results/sensitivity_cells.csv: *kept
      - data/results/sensitivity.csv: *kept
      - data/results/constraint.csv: *kept
      - figures/tables/sensitivity.csv: *kept
      - figures/tables/sensitivity.md: *kept
      - figures/tables/sensitivity.tex: *kept
      - figures/tables/constraint.csv: *kept
      - figures/tables/constraint.md: *kept
      - figures/tables/constraint.tex: *kept
      - figures/plots/sensitivity.pdf: *kept
      - figures/plots/sensitivity.png: *kept
      - figures/plots/constraint.pdf: *kept
      - figures/plots/constraint.png: *kept

  07_audit:
    desc: Set our numbers beside the article's, and judge its claims
    cmd: python -m paper_repro.study notebook notebooks/07_audit.ipynb
    deps: [
      notebooks/07_audit.ipynb, data/trials, data/pruning, data/beyond, data/published,
      data/first-reading, data/results/pruning_illustration.csv,
      paper_repro/study/report/figures/audit_figures.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics, pruning, beyond]
    outs:
      - notebooks/executed/07_audit.ipynb: *kept
      - data/results/outcomes.csv: *kept
      - data/results/replicated.csv: *kept
      - data/results/agreement.csv: *kept
      - data/results/agreement_shares.csv: *kept
      - data/results/agreement_success.csv: *kept
      - data/results/agreement_lasting.csv: *kept
      - data/results/agreement_controls.csv: *kept
      - data/results/claims.csv: *kept
      - data/results/worst.csv: *kept
      - data/results/cost.csv: *kept
      - figures/tables/agreement_shares.csv: *kept
      - figures/tables/agreement_shares.md: *kept
      - figures/tables/agreement_shares.tex: *kept
      - figures/tables/agreement_controls.csv: *kept
      - figures/tables/agreement_controls.md: *kept
      - figures/tables/agreement_controls.tex: *kept
      - figures/tables/claims.csv: *kept
      - figures/tables/claims.md: *kept
      - figures/tables/claims.tex: *kept
      - figures/tables/rules.csv: *kept
      - figures/tables/rules.md: *kept
      - figures/tables/rules.tex: *kept
      - figures/tables/cost.csv: *kept
      - figures/tables/cost.md: *kept
      - figures/tables/cost.tex: *kept
      - figures/plots/agreement.pdf: *kept
      - figures/plots/agreement.png: *kept
      - figures/plots/calibration.pdf: *kept
      - figures/plots/calibration.png: *kept

  08_thesis:
    desc: Test the team against its members, with the pairs kept
    cmd: python -m paper_repro.study notebook notebooks/08_thesis.ipynb
    deps: [
      notebooks/08_thesis.ipynb, data/trials,
      paper_repro/study/report/figures/audit_figures.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics]
    outs:
      - notebooks/executed/08_thesis.ipynb: *kept
      - data/results/pooled.csv: *kept
      - data/results/pooled_cycles.csv: *kept
      - data/results/effects.csv: *kept
      - data/results/survival.csv: *kept
      - data/results/mean_ranks.csv: *kept
      - data/results/mcnemar.csv: *kept
      - data/results/credit.csv: *kept
      - figures/tables/pooled.csv: *kept
      - figures/tables/pooled.md: *kept
      - figures/tables/pooled.tex: *kept
      - figures/tables/survival.csv: *kept
      - figures/tables/survival.md: *kept
      - figures/tables/survival.tex: *kept
      - figures/tables/mean_ranks.csv: *kept
      - figures/tables/mean_ranks.md: *kept
      - figures/tables/mean_ranks.tex: *kept
      - figures/tables/credit.csv: *kept
      - figures/tables/credit.md: *kept
      - figures/tables/credit.tex: *kept
      - figures/plots/pooled.pdf: *kept
      - figures/plots/pooled.png: *kept
      - figures/plots/pooled_cycles.pdf: *kept
      - figures/plots/pooled_cycles.png: *kept
      - figures/plots/effects.pdf: *kept
      - figures/plots/effects.png: *kept

  10_cooperation:
    desc: Run and test the experiment on when cooperation pays
    cmd: python -m paper_repro.study notebook notebooks/10_cooperation.ipynb
    deps: [
      notebooks/10_cooperation.ipynb, data/trials,
      paper_repro/api.py, paper_repro/study/comparing.py, paper_repro/study/comparison.py,
      paper_repro/study/request.py, paper_repro/study/audit/identity.py,
      paper_repro/study/audit/own_trials.py, paper_repro/study/audit/replay.py,
      paper_repro/study/audit/rounding.py, paper_repro/study/report/figures/article_figures.py,
      paper_repro/study/report/figures/audit_figures.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, tolerance, trials, cooperation]
    outs:
      - data/cooperation: *kept
      - notebooks/executed/10_cooperation.ipynb: *kept
      - data/results/cooperation_curves.csv: *kept
      - data/results/cooperation_ends.csv: *kept
      - data/results/cooperation_shares.csv: *kept
      - data/results/cooperation_ties.csv: *kept
      - data/results/cooperation_teams.csv: *kept
      - data/results/cooperation_effects.csv: *kept
      - data/results/cooperation_margins.csv: *kept
      - data/results/cooperation_strongest.csv: *kept
      - data/results/cooperation_advice.csv: *kept
      - figures/tables/cooperation_effects.csv: *kept
      - figures/tables/cooperation_effects.md: *kept
      - figures/tables/cooperation_effects.tex: *kept
      - figures/plots/cooperation.pdf: *kept
      - figures/plots/cooperation.png: *kept
      - figures/plots/cooperation_lacking.pdf: *kept
      - figures/plots/cooperation_lacking.png: *kept
      - figures/plots/cooperation_pairs.pdf: *kept
      - figures/plots/cooperation_pairs.png: *kept
      - figures/plots/cooperation_effects.pdf: *kept
      - figures/plots/cooperation_effects.png: *kept

  11_beyond:
    desc: Compare CPEI, our teams and the peers
    cmd: python -m paper_repro.study notebook notebooks/11_beyond.ipynb
    deps: [
      notebooks/11_beyond.ipynb, data/trials, data/beyond,
      paper_repro/study/report/figures/audit_figures.py,
      paper_repro/study/report/figures/beyond_figures.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics, beyond]
    outs:
      - notebooks/executed/11_beyond.ipynb: *kept
      - data/results/beyond_outcomes.csv: *kept
      - data/results/beyond_scores.csv: *kept
      - data/results/beyond_duels.csv: *kept
      - data/results/beyond_tallies.csv: *kept
      - data/results/beyond_sharing.csv: *kept
      - data/results/beyond_pairs.csv: *kept
      - data/results/beyond_ranks.csv: *kept
      - data/results/beyond_targets.csv: *kept
      - data/results/beyond_credit.csv: *kept
      - data/results/beyond_cost.csv: *kept
      - figures/tables/beyond_sharing.csv: *kept
      - figures/tables/beyond_sharing.md: *kept
      - figures/tables/beyond_sharing.tex: *kept
      - figures/tables/beyond_targets.csv: *kept
      - figures/tables/beyond_targets.md: *kept
      - figures/tables/beyond_targets.tex: *kept
      - figures/tables/beyond_tallies.csv: *kept
      - figures/tables/beyond_tallies.md: *kept
      - figures/tables/beyond_tallies.tex: *kept
      - figures/tables/beyond_credit.csv: *kept
      - figures/tables/beyond_credit.md: *kept
      - figures/tables/beyond_credit.tex: *kept
      - figures/tables/beyond_scores_q4.csv: *kept
      - figures/tables/beyond_scores_q4.md: *kept
      - figures/tables/beyond_scores_q4.tex: *kept
      - figures/tables/beyond_scores_q12.csv: *kept
      - figures/tables/beyond_scores_q12.md: *kept
      - figures/tables/beyond_scores_q12.tex: *kept
      - figures/tables/beyond_cost.csv: *kept
      - figures/tables/beyond_cost.md: *kept
      - figures/tables/beyond_cost.tex: *kept
      - figures/plots/beyond_sharing.pdf: *kept
      - figures/plots/beyond_sharing.png: *kept
      - figures/plots/beyond_duels.pdf: *kept
      - figures/plots/beyond_duels.png: *kept
      - figures/plots/beyond_success.pdf: *kept
      - figures/plots/beyond_success.png: *kept
      - figures/plots/beyond_ranks.pdf: *kept
      - figures/plots/beyond_ranks.png: *kept

  12_team:
    desc: Compare each team with its parts
    cmd: python -m paper_repro.study notebook notebooks/12_team.ipynb
    deps: [
      notebooks/12_team.ipynb, data/trials, data/beyond, data/team,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics, beyond, team]
    outs:
      - notebooks/executed/12_team.ipynb: *kept
      - data/results/team.csv: *kept
      - data/results/team_problems.csv: *kept
      - figures/tables/team.csv: *kept
      - figures/tables/team.md: *kept
      - figures/tables/team.tex: *kept
      - figures/plots/team.pdf: *kept
      - figures/plots/team.png: *kept
      - figures/plots/team_problems.pdf: *kept
      - figures/plots/team_problems.png: *kept

  13_turns:
    desc: Judge the turns by merit
    cmd: python -m paper_repro.study notebook notebooks/13_turns.ipynb
    deps: [
      notebooks/13_turns.ipynb, data/trials, data/beyond, data/team,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics, beyond, team]
    outs:
      - notebooks/executed/13_turns.ipynb: *kept
      - data/results/turns.csv: *kept
      - data/results/turns_rugged.csv: *kept
      - data/results/turns_targets.csv: *kept
      - figures/tables/turns_targets.csv: *kept
      - figures/tables/turns_targets.md: *kept
      - figures/tables/turns_targets.tex: *kept
      - figures/plots/turns.pdf: *kept
      - figures/plots/turns.png: *kept

  14_outside:
    desc: Rank the default method on other people's problems
    cmd: python -m paper_repro.study notebook notebooks/14_outside.ipynb
    deps: [
      notebooks/14_outside.ipynb, data/outside,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py,
      paper_repro/study/notebooks.py, paper_repro/kernels, paper_repro/method, paper_repro/teams,
      paper_repro/study/trials, paper_repro/driver, paper_repro/study/statistics,
      paper_repro/study/report/common,
    ]
    params: [label, statistics, outside]
    outs:
      - notebooks/executed/14_outside.ipynb: *kept
      - data/results/outside_profiles.csv: *kept
      - data/results/outside_duels.csv: *kept
      - data/results/outside_ranks.csv: *kept
      - data/results/outside_common.csv: *kept
      - data/results/outside_leads.csv: *kept
      - data/results/outside_levels.csv: *kept
      - data/results/outside_cost.csv: *kept
      - data/results/outside_targets.csv: *kept
      - figures/tables/outside_runs.csv: *kept
      - figures/tables/outside_runs.md: *kept
      - figures/tables/outside_runs.tex: *kept
      - figures/tables/outside_common.csv: *kept
      - figures/tables/outside_common.md: *kept
      - figures/tables/outside_common.tex: *kept
      - figures/tables/outside_leads.csv: *kept
      - figures/tables/outside_leads.md: *kept
      - figures/tables/outside_leads.tex: *kept
      - figures/tables/outside_losses.csv: *kept
      - figures/tables/outside_losses.md: *kept
      - figures/tables/outside_losses.tex: *kept
      - figures/tables/outside_cost.csv: *kept
      - figures/tables/outside_cost.md: *kept
      - figures/tables/outside_cost.tex: *kept
      - figures/tables/outside_targets.csv: *kept
      - figures/tables/outside_targets.md: *kept
      - figures/tables/outside_targets.tex: *kept
      - figures/plots/outside_profiles.pdf: *kept
      - figures/plots/outside_profiles.png: *kept
      - figures/plots/outside_ranks.pdf: *kept
      - figures/plots/outside_ranks.png: *kept
      - figures/plots/outside_runs.pdf: *kept
      - figures/plots/outside_runs.png: *kept

  facts:
    desc: Word the results that the prose quotes
    cmd: python -m paper_repro.study facts
    deps: [
      data/published, data/first-reading, data/results/agreement.csv,
      data/results/agreement_controls.csv, data/results/agreement_shares.csv,
      data/results/agreement_success.csv, data/results/beyond_duels.csv,
      data/results/beyond_pairs.csv, data/results/beyond_tallies.csv, data/results/claims.csv,
      data/results/constraint.csv, data/results/cost.csv, data/results/effects.csv,
      data/results/lcb_gaps.csv, data/results/lcb_guesses.csv, data/results/outcomes.csv,
      data/results/outside_leads.csv,
      data/results/outside_targets.csv, data/results/pooled.csv,
      data/results/pooled_cycles.csv, data/results/pruning_control.csv,
      data/results/pruning_curves.csv, data/results/pruning_shares.csv, data/results/replicated.csv,
      data/results/sensitivity_shifts.csv, data/results/speed_up.csv, data/results/team.csv,
      data/results/team_problems.csv, data/results/turns.csv, data/results/turns_rugged.csv,
      data/results/turns_targets.csv, data/results/worst.csv, data/results/cooperation_advice.csv,
      data/results/cooperation_effects.csv, data/results/cooperation_ends.csv,
      data/results/cooperation_margins.csv, data/results/cooperation_shares.csv,
      data/results/cooperation_strongest.csv, data/results/cooperation_teams.csv,
      data/results/cooperation_ties.csv,
      paper_repro/study/report/facts, paper_repro/study/report/headlines.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py, paper_repro/kernels,
      paper_repro/method, paper_repro/teams, paper_repro/study/trials, paper_repro/driver,
      paper_repro/study/statistics, paper_repro/study/report/common,
    ]
    params: [label, reading, tolerance, trials, statistics, pruning, pilot, probes, pruning_bbob, beyond, team, outside, profiles.full]
    outs:
      - data/results/facts.json: *kept
      - figures/tables/verdict.md: *kept
      - figures/tables/headline.md: *kept
    metrics:
      - data/results/metrics.json: *kept

  verify:
    desc: Check the stored trials against today's code
    cmd: python -m paper_repro.study verify
    deps: [
      data/trials, data/pruning, data/pruning_bbob, data/probes, data/pilot, data/beyond, data/team,
      data/outside, data/cooperation, notebooks/10_cooperation.ipynb,
      paper_repro/study/catalogue.py, paper_repro/study/request.py,
      paper_repro/study/audit/files.py, paper_repro/study/audit/replay.py,
      paper_repro/study/audit/verify.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py, paper_repro/kernels,
      paper_repro/method, paper_repro/teams, paper_repro/study/trials, paper_repro/driver/problem,
      paper_repro/driver/evaluation, paper_repro/driver/record, paper_repro/driver/search,
      paper_repro/driver/locks.py, paper_repro/driver/sizes.py, paper_repro/driver/text.py,
      paper_repro/driver/threads.py,
    ]
    params: [reading, tolerance, trials, pruning, pilot, probes, pruning_bbob, beyond, team, outside, cooperation]
    outs:
      - data/verified.txt: *kept

  manuscript:
    desc: Write the paper and its supplement, and the results in the README and the findings
    cmd: python -m paper_repro.study manuscript
    deps: [
      manuscript/article.typ, manuscript/supplement.typ, manuscript/layout.typ,
      manuscript/references.bib, manuscript/findings.md, data/verified.txt, data/results/facts.json,
      figures/plots/figure1.pdf, figures/plots/figure2.pdf, figures/plots/figure3.pdf,
      figures/plots/figure4.pdf, figures/plots/figure5.pdf, figures/plots/figure6.pdf,
      figures/plots/cycle.pdf, figures/plots/agreement.pdf, figures/plots/calibration.pdf,
      figures/plots/pooled.pdf, figures/plots/pooled_cycles.pdf, figures/plots/lcb.pdf,
      figures/plots/pruning_bbob.pdf, figures/plots/team.pdf, figures/plots/turns.pdf,
      figures/plots/cooperation.pdf, figures/plots/cooperation_effects.pdf,
      figures/plots/cooperation_pairs.pdf,
      figures/tables/rules.csv, figures/tables/outside_common.csv, figures/tables/outside_leads.csv,
      figures/tables/outside_targets.csv,
      figures/tables/claims.csv, figures/tables/constraint.csv, figures/tables/table1.csv,
      figures/tables/table2.csv, figures/tables/table3_beside.csv, figures/tables/table4_beside.csv,
      figures/tables/table5_beside.csv, figures/tables/table6_beside.csv,
      figures/tables/table7_beside.csv,
      paper_repro/study/report/manuscript.py, paper_repro/driver/text.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py, paper_repro/method/checks.py,
      paper_repro/study/trials/settings.py,
    ]
    outs:
      - manuscript/article.pdf: *kept
      - manuscript/supplement.pdf: *kept
      - docs/findings.md: *kept

  report:
    desc: Turn the executed notebooks into pages that need no network
    cmd: python -m paper_repro.study report
    deps: [
      docs/findings.md, notebooks/executed,
      paper_repro/study/report/pages.py,
      requirements.txt, paper_repro/__init__.py, paper_repro/study/__init__.py,
      paper_repro/study/__main__.py, paper_repro/study/parameters.py, paper_repro/method/checks.py,
      paper_repro/study/trials/settings.py,
    ]
    params: [label]
    outs:
      - report: *kept
