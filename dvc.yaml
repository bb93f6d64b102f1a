# Each notebook gets its trials, applies its tests, and saves its tables and figures. Every output
# lives in git (cache: false), so a clone needs no remote. Trials cost hours, so DVC may not delete
# them (persist: true): the store refuses stale ones, and `verify` replays them.
stages:
  00_surrogates:
    cmd: python -m paper_repro.study notebook notebooks/00_surrogates.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/00_surrogates.ipynb
    params: [label]
    outs:
      - notebooks/executed/00_surrogates.ipynb: &git {cache: false}
      - figures/plots/spline.pdf: *git
      - figures/plots/spline.png: *git
      - figures/plots/kriging.pdf: *git
      - figures/plots/kriging.png: *git
      - figures/plots/influence.pdf: *git
      - figures/plots/influence.png: *git

  01_method:
    cmd: python -m paper_repro.study notebook notebooks/01_method.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/01_method.ipynb
    params: [label]
    outs:
      - notebooks/executed/01_method.ipynb: *git
      - figures/plots/figure1.pdf: *git
      - figures/plots/figure1.png: *git
      - figures/plots/figure2.pdf: *git
      - figures/plots/figure2.png: *git
      - figures/plots/pareto.pdf: *git
      - figures/plots/pareto.png: *git
      - figures/plots/cycle.pdf: *git
      - figures/plots/cycle.png: *git
      - figures/plots/theorems.pdf: *git
      - figures/plots/theorems.png: *git

  02_experiment1:
    cmd: python -m paper_repro.study notebook notebooks/02_experiment1.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/02_experiment1.ipynb
      - data/published
    params: [label, reading, tolerance, trials, statistics]
    outs:
      - data/trials/cors-rbf: &trials {cache: false, persist: true}
      - data/trials/cpei: *trials
      - data/trials/ego-pei: *trials
      - notebooks/executed/02_experiment1.ipynb: *git
      - data/results/curves.csv: *git
      - figures/tables/table1.csv: *git
      - figures/tables/table1.md: *git
      - figures/tables/table1.tex: *git
      - figures/tables/table2.csv: *git
      - figures/tables/table2.md: *git
      - figures/tables/table2.tex: *git
      - figures/tables/table3.csv: *git
      - figures/tables/table3.md: *git
      - figures/tables/table3.tex: *git
      - figures/tables/table3_beside.csv: *git
      - figures/tables/table3_beside.md: *git
      - figures/tables/table3_beside.tex: *git
      - figures/tables/table4.csv: *git
      - figures/tables/table4.md: *git
      - figures/tables/table4.tex: *git
      - figures/tables/table4_beside.csv: *git
      - figures/tables/table4_beside.md: *git
      - figures/tables/table4_beside.tex: *git
      - figures/plots/figure3.pdf: *git
      - figures/plots/figure3.png: *git
      - figures/plots/figure4.pdf: *git
      - figures/plots/figure4.png: *git

  03_experiment2:
    cmd: python -m paper_repro.study notebook notebooks/03_experiment2.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/03_experiment2.ipynb
      - data/published
      - data/trials/cors-rbf
      - data/trials/cpei
      - data/trials/ego-pei
    params: [label, reading, tolerance, trials, statistics]
    outs:
      - notebooks/executed/03_experiment2.ipynb: *git
      - data/results/running_times.csv: *git
      - data/results/speed_up.csv: *git
      - figures/tables/table5.csv: *git
      - figures/tables/table5.md: *git
      - figures/tables/table5.tex: *git
      - figures/tables/table5_beside.csv: *git
      - figures/tables/table5_beside.md: *git
      - figures/tables/table5_beside.tex: *git
      - figures/tables/table6.csv: *git
      - figures/tables/table6.md: *git
      - figures/tables/table6.tex: *git
      - figures/tables/table6_beside.csv: *git
      - figures/tables/table6_beside.md: *git
      - figures/tables/table6_beside.tex: *git
      - figures/tables/speed_up.csv: *git
      - figures/tables/speed_up.md: *git
      - figures/tables/speed_up.tex: *git
      - figures/plots/success.pdf: *git
      - figures/plots/success.png: *git
      - figures/plots/speed_up.pdf: *git
      - figures/plots/speed_up.png: *git

  04_pruning:
    cmd: python -m paper_repro.study notebook notebooks/04_pruning.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/04_pruning.ipynb
      - data/published
    params: [label, reading, tolerance, trials, statistics, pruning, pruning_bbob]
    outs:
      - data/pruning: *trials
      - data/pruning_bbob: *trials
      - notebooks/executed/04_pruning.ipynb: *git
      - data/results/pruning_illustration.csv: *git
      - data/results/pruning_curves.csv: *git
      - data/results/pruning_control.csv: *git
      - data/results/pruning_shares.csv: *git
      - figures/tables/pruning_shares.csv: *git
      - figures/tables/pruning_shares.md: *git
      - figures/tables/pruning_shares.tex: *git
      - figures/plots/figure5.pdf: *git
      - figures/plots/figure5.png: *git
      - figures/plots/figure6.pdf: *git
      - figures/plots/figure6.png: *git
      - figures/plots/pruning_bbob.pdf: *git
      - figures/plots/pruning_bbob.png: *git

  05_lcb:
    cmd: python -m paper_repro.study notebook notebooks/05_lcb.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/05_lcb.ipynb
      - data/published
      - data/trials/ego-pei
    params: [label, reading, tolerance, trials, statistics, probes]
    outs:
      - data/trials/lcb: *trials
      - data/probes: *trials
      - notebooks/executed/05_lcb.ipynb: *git
      - data/results/lcb_gaps.csv: *git
      - data/results/lcb_guesses.csv: *git
      - figures/tables/table7.csv: *git
      - figures/tables/table7.md: *git
      - figures/tables/table7.tex: *git
      - figures/tables/table7_beside.csv: *git
      - figures/tables/table7_beside.md: *git
      - figures/tables/table7_beside.tex: *git
      - figures/tables/lcb_guesses.csv: *git
      - figures/tables/lcb_guesses.md: *git
      - figures/tables/lcb_guesses.tex: *git
      - figures/plots/lcb.pdf: *git
      - figures/plots/lcb.png: *git

  06_sensitivity:
    cmd: python -m paper_repro.study notebook notebooks/06_sensitivity.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/06_sensitivity.ipynb
      - data/published
    params: [label, reading, tolerance, trials, statistics, pilot]
    outs:
      - data/pilot: *trials
      - notebooks/executed/06_sensitivity.ipynb: *git
      - data/results/sensitivity_shifts.csv: *git
      - data/results/sensitivity_cells.csv: *git
      - data/results/sensitivity.csv: *git
      - data/results/constraint.csv: *git
      - figures/tables/sensitivity.csv: *git
      - figures/tables/sensitivity.md: *git
      - figures/tables/sensitivity.tex: *git
      - figures/tables/constraint.csv: *git
      - figures/tables/constraint.md: *git
      - figures/tables/constraint.tex: *git
      - figures/plots/sensitivity.pdf: *git
      - figures/plots/sensitivity.png: *git
      - figures/plots/constraint.pdf: *git
      - figures/plots/constraint.png: *git

  09_beyond:
    cmd: python -m paper_repro.study notebook notebooks/09_beyond.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/09_beyond.ipynb
      - data/trials/cors-rbf
      - data/trials/cpei
      - data/trials/ego-pei
      - data/trials/lcb
    params: [label, reading, tolerance, trials, statistics, beyond]
    outs:
      - data/beyond: *trials
      - notebooks/executed/09_beyond.ipynb: *git
      - data/results/beyond_outcomes.csv: *git
      - data/results/beyond_scores.csv: *git
      - data/results/beyond_duels.csv: *git
      - data/results/beyond_tallies.csv: *git
      - data/results/beyond_sharing.csv: *git
      - data/results/beyond_ranks.csv: *git
      - data/results/beyond_targets.csv: *git
      - data/results/beyond_credit.csv: *git
      - data/results/beyond_cost.csv: *git
      - figures/tables/beyond_sharing.csv: *git
      - figures/tables/beyond_sharing.md: *git
      - figures/tables/beyond_sharing.tex: *git
      - figures/tables/beyond_targets.csv: *git
      - figures/tables/beyond_targets.md: *git
      - figures/tables/beyond_targets.tex: *git
      - figures/tables/beyond_tallies.csv: *git
      - figures/tables/beyond_tallies.md: *git
      - figures/tables/beyond_tallies.tex: *git
      - figures/tables/beyond_credit.csv: *git
      - figures/tables/beyond_credit.md: *git
      - figures/tables/beyond_credit.tex: *git
      - figures/tables/beyond_scores_q4.csv: *git
      - figures/tables/beyond_scores_q4.md: *git
      - figures/tables/beyond_scores_q4.tex: *git
      - figures/tables/beyond_scores_q12.csv: *git
      - figures/tables/beyond_scores_q12.md: *git
      - figures/tables/beyond_scores_q12.tex: *git
      - figures/tables/beyond_cost.csv: *git
      - figures/tables/beyond_cost.md: *git
      - figures/tables/beyond_cost.tex: *git
      - figures/plots/beyond_sharing.pdf: *git
      - figures/plots/beyond_sharing.png: *git
      - figures/plots/beyond_duels.pdf: *git
      - figures/plots/beyond_duels.png: *git
      - figures/plots/beyond_success.pdf: *git
      - figures/plots/beyond_success.png: *git
      - figures/plots/beyond_ranks.pdf: *git
      - figures/plots/beyond_ranks.png: *git

  11_team:
    cmd: python -m paper_repro.study notebook notebooks/11_team.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/11_team.ipynb
      - data/trials/cpei
      - data/beyond
    params: [label, reading, tolerance, trials, statistics, beyond, team]
    outs:
      - data/team: *trials
      - notebooks/executed/11_team.ipynb: *git
      - data/results/team.csv: *git
      - data/results/team_problems.csv: *git
      - figures/tables/team.csv: *git
      - figures/tables/team.md: *git
      - figures/tables/team.tex: *git
      - figures/plots/team.pdf: *git
      - figures/plots/team.png: *git
      - figures/plots/team_problems.pdf: *git
      - figures/plots/team_problems.png: *git

  12_outside:
    cmd: python -m paper_repro.study notebook notebooks/12_outside.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/12_outside.ipynb
    params: [label, statistics, outside]
    outs:
      - data/outside: *trials
      - notebooks/executed/12_outside.ipynb: *git
      - data/results/outside_profiles.csv: *git
      - data/results/outside_duels.csv: *git
      - data/results/outside_ranks.csv: *git
      - data/results/outside_leads.csv: *git
      - data/results/outside_levels.csv: *git
      - data/results/outside_cost.csv: *git
      - data/results/outside_targets.csv: *git
      - figures/tables/outside_runs.csv: *git
      - figures/tables/outside_runs.md: *git
      - figures/tables/outside_runs.tex: *git
      - figures/tables/outside_leads.csv: *git
      - figures/tables/outside_leads.md: *git
      - figures/tables/outside_leads.tex: *git
      - figures/tables/outside_losses.csv: *git
      - figures/tables/outside_losses.md: *git
      - figures/tables/outside_losses.tex: *git
      - figures/tables/outside_cost.csv: *git
      - figures/tables/outside_cost.md: *git
      - figures/tables/outside_cost.tex: *git
      - figures/tables/outside_targets.csv: *git
      - figures/tables/outside_targets.md: *git
      - figures/tables/outside_targets.tex: *git
      - figures/plots/outside_profiles.pdf: *git
      - figures/plots/outside_profiles.png: *git
      - figures/plots/outside_ranks.pdf: *git
      - figures/plots/outside_ranks.png: *git
      - figures/plots/outside_runs.pdf: *git
      - figures/plots/outside_runs.png: *git

  07_audit:
    cmd: python -m paper_repro.study notebook notebooks/07_audit.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/07_audit.ipynb
      - data/published
      - data/first-reading
      - data/trials/cors-rbf
      - data/trials/cpei
      - data/trials/ego-pei
      - data/trials/lcb
      - data/pruning
      - data/beyond
      - data/results/pruning_illustration.csv
    params: [label, reading, tolerance, trials, statistics, pruning, beyond]
    outs:
      - notebooks/executed/07_audit.ipynb: *git
      - data/results/outcomes.csv: *git
      - data/results/replicated.csv: *git
      - data/results/agreement.csv: *git
      - data/results/agreement_shares.csv: *git
      - data/results/agreement_success.csv: *git
      - data/results/agreement_lasting.csv: *git
      - data/results/agreement_controls.csv: *git
      - data/results/claims.csv: *git
      - data/results/worst.csv: *git
      - data/results/pooled.csv: *git
      - data/results/effects.csv: *git
      - data/results/survival.csv: *git
      - data/results/mean_ranks.csv: *git
      - data/results/mcnemar.csv: *git
      - data/results/credit.csv: *git
      - data/results/cost.csv: *git
      - figures/tables/agreement_shares.csv: *git
      - figures/tables/agreement_shares.md: *git
      - figures/tables/agreement_shares.tex: *git
      - figures/tables/agreement_controls.csv: *git
      - figures/tables/agreement_controls.md: *git
      - figures/tables/agreement_controls.tex: *git
      - figures/tables/claims.csv: *git
      - figures/tables/claims.md: *git
      - figures/tables/claims.tex: *git
      - figures/tables/rules.csv: *git
      - figures/tables/rules.md: *git
      - figures/tables/rules.tex: *git
      - figures/tables/pooled.csv: *git
      - figures/tables/pooled.md: *git
      - figures/tables/pooled.tex: *git
      - figures/tables/survival.csv: *git
      - figures/tables/survival.md: *git
      - figures/tables/survival.tex: *git
      - figures/tables/mean_ranks.csv: *git
      - figures/tables/mean_ranks.md: *git
      - figures/tables/mean_ranks.tex: *git
      - figures/tables/credit.csv: *git
      - figures/tables/credit.md: *git
      - figures/tables/credit.tex: *git
      - figures/tables/cost.csv: *git
      - figures/tables/cost.md: *git
      - figures/tables/cost.tex: *git
      - figures/plots/agreement.pdf: *git
      - figures/plots/agreement.png: *git
      - figures/plots/calibration.pdf: *git
      - figures/plots/calibration.png: *git
      - figures/plots/pooled.pdf: *git
      - figures/plots/pooled.png: *git
      - figures/plots/effects.pdf: *git
      - figures/plots/effects.png: *git

  10_summary:
    cmd: python -m paper_repro.study notebook notebooks/10_summary.ipynb
    deps:
      - paper_repro
      - requirements.txt
      - notebooks/10_summary.ipynb
      - data/published
      - data/first-reading
      - data/results/agreement.csv
      - data/results/agreement_controls.csv
      - data/results/agreement_shares.csv
      - data/results/agreement_success.csv
      - data/results/beyond_cost.csv
      - data/results/beyond_duels.csv
      - data/results/beyond_sharing.csv
      - data/results/beyond_tallies.csv
      - data/results/claims.csv
      - data/results/constraint.csv
      - data/results/cost.csv
      - data/results/effects.csv
      - data/results/lcb_gaps.csv
      - data/results/lcb_guesses.csv
      - data/results/outcomes.csv
      - data/results/outside_cost.csv
      - data/results/outside_leads.csv
      - data/results/outside_levels.csv
      - data/results/outside_ranks.csv
      - data/results/outside_targets.csv
      - data/results/pooled.csv
      - data/results/pruning_control.csv
      - data/results/pruning_curves.csv
      - data/results/pruning_shares.csv
      - data/results/replicated.csv
      - data/results/sensitivity_shifts.csv
      - data/results/speed_up.csv
      - data/results/team.csv
      - data/results/team_problems.csv
      - data/results/worst.csv
    params: [label, reading, tolerance, trials, statistics, pruning, pilot, probes, pruning_bbob, beyond, team, outside, profiles.full]
    outs:
      - notebooks/executed/10_summary.ipynb: *git
      - data/results/facts.json: *git
      - figures/tables/verdict.md: *git
      - figures/tables/headline.md: *git

  verify:
    cmd: python -m paper_repro.study verify
    deps:
      - paper_repro
      - requirements.txt
      - data/trials/cors-rbf
      - data/trials/cpei
      - data/trials/ego-pei
      - data/pruning
      - data/pruning_bbob
      - data/trials/lcb
      - data/probes
      - data/pilot
      - data/beyond
      - data/team
      - data/outside
    params: [reading, tolerance, trials, pruning, pilot, probes, pruning_bbob, beyond, team, outside]
    outs:
      - data/verified.txt: *git

  manuscript:
    cmd: python -m paper_repro.study manuscript
    deps:
      - paper_repro
      - requirements.txt
      - manuscript/article.typ
      - manuscript/layout.typ
      - manuscript/references.bib
      - manuscript/findings.md
      - data/verified.txt
      - data/results/facts.json
      - figures/plots/figure2.pdf
      - figures/plots/cycle.pdf
      - figures/plots/agreement.pdf
      - figures/plots/calibration.pdf
      - figures/plots/pooled.pdf
      - figures/plots/lcb.pdf
      - figures/plots/pruning_bbob.pdf
      - figures/plots/beyond_duels.pdf
      - figures/plots/team.pdf
      - figures/plots/outside_ranks.pdf
      - figures/tables/claims.csv
      - figures/tables/constraint.csv
      - figures/tables/table1.csv
      - figures/tables/table2.csv
      - figures/tables/table3_beside.csv
      - figures/tables/table4_beside.csv
      - figures/tables/table5_beside.csv
      - figures/tables/table6_beside.csv
      - figures/tables/table7_beside.csv
    params: [label]
    outs:
      - manuscript/article.pdf: *git
      - docs/findings.md: *git
