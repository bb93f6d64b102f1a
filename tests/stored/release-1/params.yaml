# Every setting of the study. docs/reading.md gives the evidence for `reading`.

# A warning that heads every table, figure and notebook.
label: ""

reading:
  design: symmetric
  first: cors-rbf  # the member of CPEI that picks first
  kriging: {theta: per-variable, start: 1.0, low: 0.001, high: 1000.0}
  spline: {median_cap: true}
  swarm: {particles: 50, iterations: 100, weight: 1.49, stall: true}
  hard:
    betas: [0.9, 0.75, 0.25, 0.05, 0.03, 0.0]
    solver: interior-point
    start: random
    gap: cover
  weighted: {alpha: 2.0}

# The relative error that counts as success (section 5.5). Dixon-Szego runs stop there.
tolerance:
  branin: 0.01
  goldstein_price: 0.01
  shekel5: 0.01
  shekel7: 0.01
  shekel10: 0.01
  hartman3: 0.01
  hartman6: 0.01
  f15: 1.5
  f16: 0.05
  f17: 0.15
  f18: 0.2
  f19: 0.15
  f20: 0.15
  f21: 0.02
  f22: 0.15
  f23: 0.02
  f24: 1.5

# The runs behind Tables 3-7, on every problem that has a tolerance.
trials:
  seed: 1
  count: 20
  cycles: 100
  q: [4, 8, 12]
  lcb_q: [12]

# Appendix 2.
pruning:
  seed: 2
  count: 10
  cycles: 400
  problem: hartman6
  keep: 45

# Each variant changes `reading`, and runs the algorithms that it names.
pilot:
  seed: 3
  count: 10
  cycles: 100
  q: 4
  problems: [branin, goldstein_price, shekel5, shekel10, hartman3, hartman6, f15, f17, f18, f20]
  variants:
    start-best: {algorithms: [cors-rbf], change: {hard: {start: best}}}
    start-maximin: {algorithms: [cors-rbf], change: {hard: {start: maximin}}}
    slsqp-random: {algorithms: [cors-rbf], change: {hard: {solver: slsqp, start: random}}}
    slsqp-best: {algorithms: [cors-rbf], change: {hard: {solver: slsqp, start: best}}}
    reading: {algorithms: [cors-rbf, ego-pei, cpei], change: {}}
    no-median-cap: {algorithms: [cors-rbf], change: {spline: {median_cap: false}}}
    single-theta: {algorithms: [ego-pei], change: {kriging: {theta: single}}}
    no-stall-rule: {algorithms: [ego-pei], change: {swarm: {stall: false}}}
    ego-pei-first: {algorithms: [cpei], change: {first: ego-pei}}
    maximin-design: {algorithms: [cpei], change: {design: maximin}}
    # The estimate of the largest gap matters only in many variables, and needs more trials.
    wide: &wide
      algorithms: [cors-rbf]
      change: {}
      count: 20
      problems: [f15, f16, f17, f18, f19, f20, f21, f22, f23, f24]
    wide-swarm-gap: {<<: *wide, change: {hard: {gap: swarm}}, against: wide}

# Beyond the article: other algorithms on the designs and budgets of `trials`. null leaves one out.
beyond:
  cpei-results-only: {q: [4]}
  cpei-isolated: {q: [4]}
  quintet: {q: [4, 12]}
  dycors: {q: [4, 12]}
  cma-es: {q: [4, 12]}
  random: {q: [4, 12]}
  sop: {q: [4, 12]}
  optuna-gp:
    q: [4]
    problems: [branin, goldstein_price, shekel5, shekel7, shekel10, hartman3, hartman6]

statistics:
  alpha: 0.05
  resamples: 2000
  seed: 0

# What `make everything`, `make quick` and the tests change, each in a folder of its own.
profiles:
  full:  # stays the whole study when `trials` and `beyond` are narrowed
    label: ""
    trials: {q: [4, 8, 12], lcb_q: [12]}
    beyond:
      cpei-results-only: {q: [4]}
      cpei-isolated: {q: [4]}
      quintet: {q: [4, 12]}
      dycors: {q: [4, 12]}
      cma-es: {q: [4, 12]}
      random: {q: [4, 12]}
      sop: {q: [4, 12]}
      optuna-gp:
        q: [4]
        problems: [branin, goldstein_price, shekel5, shekel7, shekel10, hartman3, hartman6]
  quick:
    label: "Quick profile: few trials and cycles, not the replication"
    trials: {count: 3, cycles: 12, q: [4, 8, 12], lcb_q: [12]}
    pruning: {count: 2, cycles: 60}
    beyond: &light {sop: null, optuna-gp: null}
    pilot:
      count: 2
      cycles: 8
      problems: [branin, hartman3, f15]
      variants: &narrow {wide: null, wide-swarm-gap: null}
  tiny:
    label: "Tiny profile: a test of the pipeline, not the replication"
    trials: {count: 2, cycles: 3, q: [4], lcb_q: [4], problems: [branin, f15]}
    pruning: {count: 2, cycles: 6, keep: 16}
    beyond: *light
    pilot: {count: 2, cycles: 2, problems: [branin], variants: *narrow}
