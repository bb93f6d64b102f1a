# Every setting of the study.

# A warning that heads every table, figure and notebook.
label: ""

# Our reading of the article: what it states, and what we chose where it is silent.
# docs/reading.md explains each key.
reading:
  design: symmetric
  first: cors-rbf  # the member of CPEI that picks first
  kriging: {theta: per-variable, start: 1.0, low: 0.001, high: 1000.0}
  spline: {median_cap: true}
  swarm: {particles: 50, iterations: 100, weight: 1.49, stall: true, window: 20, tolerance: 1.0e-6}
  hard:
    betas: [0.9, 0.75, 0.25, 0.05, 0.03, 0.0]
    solver: interior-point
    start: random
    gap: cover
    cover: 5000
    barrier: 0.1
    squared: false
    least_distance: 0.001  # chosen by the pilot's rule; left out, it is 0.0001
  weighted: {alpha: 2.0}
  pruning: {depth: 0.25}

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
    reading: {label: our settings, algorithms: [cors-rbf, ego-pei, cpei], change: {}}
    start-best:
      {label: start beside the best point, algorithms: [cors-rbf], change: {hard: {start: best}}}
    start-maximin:
      {label: start in the largest gap, algorithms: [cors-rbf], change: {hard: {start: maximin}}}
    slsqp-random:
      {label: SLSQP as the solver, algorithms: [cors-rbf], change: {hard: {solver: slsqp, start: random}}}
    slsqp-best:
      label: SLSQP from beside the best point
      algorithms: [cors-rbf]
      change: {hard: {solver: slsqp, start: best}}
    no-median-cap:
      {label: values not capped, algorithms: [cors-rbf], change: {spline: {median_cap: false}}}
    single-theta:
      {label: one θ for all variables, algorithms: [ego-pei], change: {kriging: {theta: single}}}
    no-stall-rule:
      {label: the swarm never stops early, algorithms: [ego-pei], change: {swarm: {stall: false}}}
    ego-pei-first: {label: EGO-PEI picks first, algorithms: [cpei], change: {first: ego-pei}}
    maximin-design: {label: a maximin design, algorithms: [cpei], change: {design: maximin}}
    # The estimate of the largest gap matters only in many variables, and needs more trials.
    wide: &wide
      label: our settings, on all of BBOB
      algorithms: [cors-rbf]
      change: {}
      count: 20
      problems: [f15, f16, f17, f18, f19, f20, f21, f22, f23, f24]
    wide-swarm-gap:
      {<<: *wide, label: the swarm finds the largest gap, change: {hard: {gap: swarm}}, against: wide}
    # The candidates for CORS-RBF's constraint. docs/protocols.md has the rule that chooses one.
    least-1e-4: &candidate
      label: least distance 0.0001
      algorithms: [cors-rbf]
      change: {hard: {least_distance: 0.0001, squared: false}}
      against: least-1e-4
      count: 20
      problems: &all [branin, goldstein_price, shekel5, shekel7, shekel10, hartman3, hartman6,
                      f15, f16, f17, f18, f19, f20, f21, f22, f23, f24]
    least-1e-3:
      {<<: *candidate, label: least distance 0.001, change: {hard: {least_distance: 0.001, squared: false}}}
    least-1e-2:
      {<<: *candidate, label: least distance 0.01, change: {hard: {least_distance: 0.01, squared: false}}}
    squared:
      {<<: *candidate, label: squared distances, change: {hard: {least_distance: 0.0001, squared: true}}}

# Variants on the designs of `trials`, so that each has a stored partner there. They feed no table
# of the replication. docs/protocols.md says what each is to decide.
probes:
  root-two: &lcb
    label: a weight of √2
    algorithm: lcb
    problems: [f15, f16, f18]
    q: 12
    count: 10
    change: {weighted: {alpha: 1.4142135623730951}}
  believed: &refit
    {<<: *lcb, label: refit with predicted values, algorithm: lcb-believer, change: {}, count: 8, cycles: 50}
  constant: {<<: *refit, label: refit with the best value, algorithm: lcb-liar}

# Pruning where it can fail, on the designs of `trials`.
pruning_bbob:
  keep-all: &unpruned
    algorithm: cpei
    problems: [f15, f18]
    q: 12
    count: 10
  keep-100: {<<: *unpruned, prune: 100}
  keep-200: {<<: *unpruned, prune: 200}
  keep-400: {<<: *unpruned, prune: 400}

# Beyond the article: other algorithms on the designs and budgets of `trials`. null leaves one out.
beyond:
  cpei-results-only: {q: [4]}
  cpei-isolated: {q: [4]}
  auto: {q: [4]}
  quintet: {q: [4, 12]}
  dycors: {q: [4, 12]}
  dycors-capped: {q: [4, 12]}
  turbo: {q: [4]}
  cma-es: {q: [4, 12]}
  random: {q: [4, 12]}
  sop: {q: [4, 12]}
  optuna-gp:
    q: [4]
    problems: [branin, goldstein_price, shekel5, shekel7, shekel10, hartman3, hartman6]

# Variants of CPEI, on the designs of `trials`. null leaves one out.
team:
  cpei-apart: {algorithm: cpei-results-only, problems: *all, q: 12, count: 10}
  by-merit: {algorithm: cpei-by-merit, problems: *all, q: 4, count: 20}

# The default method on other people's problems. A slow peer has fewer trials, or in a class only its
# `first` problems. null leaves one out.
outside:
  seed: 4
  count: 10
  cycles: 40
  q: 4
  problems:
    bounds: &with_bounds
      [CEC2020_p31, HPOB_5970_37, EulerBernoulliBeamBending, HPOB_6766_3903, Borehole,
       Bayesmark_linear_wine, AutoAM, Bayesmark_kNN_iris, Allison, Bayesmark_lasso_iris,
       Perovskite, Bayesmark_SVM_wine, ReactivityModel, Bayesmark_DT_iris, AgNP]
    limits: [PEARL, Sellar, CantileverBeam, WeldedBeamSO, CEC2020_p21, CEC2020_p14, CEC2020_p15,
             ReinforcedConcreteBeamContinuous, CEC2020_p27, CEC2020_p12, CEC2020_p25,
             CEC2020_p28, CEC2020_p30, CEC2020_p8, CEC2020_p24]
    mixed: [direct_arylation, HOIP, HPOB_5889_31, ColumnBuckling, LCBenchAustralian,
            CrossedBarrel, HPOB_5859_37, Car, HPOB_4796_9946]
    noise: [CEC2020_p31, HPOB_5970_37, EulerBernoulliBeamBending, HPOB_6766_3903, Borehole,
            Bayesmark_linear_wine, AutoAM, Bayesmark_kNN_iris]
  algorithms:
    auto: {}
    quintet: {}  # the earlier default
    optuna-tpe: {}
    dycors: {}
    cma-es: {}
    cobyqa: {}
    turbo: {count: 5}
    optuna-gp: {count: 3, limits: {count: 1}}
    botorch: {count: 2, limits: {count: 1, first: 5}, mixed: {count: 1, first: 4}}

# When does cooperation pay? The notebook has the teams, and docs/protocols.md the rules.
cooperation:
  functions: 24  # all of BBOB
  dimensions: [5, 10]
  instance: 101
  outside: true  # the outside problems with bounds only; computing them needs `make peers`
  count: 7
  count_at_large_q: 4
  cycles: 100  # the short runs have a fifth of them, and those at the large q half

# Does a team beat its members? Each team runs, and so does each of its members alone.
teamwork:
  functions: 24
  dimensions: [5, 10, 20]
  instance: 200  # plus the number of variables
  count: 4
  cycles: 12  # for each variable
  # The sextet against the default. Computing the outside problems needs `make peers`.
  outside: {problems: *with_bounds, count: 40, cycles: 40}
  rugged: {problems: [f15, f18], count: 40, cycles: 100}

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
      auto: {q: [4]}
      quintet: {q: [4, 12]}
      dycors: {q: [4, 12]}
      dycors-capped: {q: [4, 12]}
      turbo: {q: [4]}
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
    pruning_bbob: {keep-200: null, keep-400: null}
    beyond: &light {sop: null, optuna-gp: null, turbo: null}
    team: &parts
      cpei-apart: &pair {problems: [branin, f15], q: 4}
      by-merit: *pair
    outside: &inside  # the article's functions stand in, so that no further package is needed
      count: 2
      cycles: 4
      problems: {bounds: [branin, f15], limits: [], mixed: [], noise: [hartman3]}
      algorithms:
        {optuna-tpe: null, dycors: null, cma-es: null, turbo: null, optuna-gp: null, botorch: null}
    cooperation: &little  # on an instance that the full study does not use
      {functions: 3, dimensions: [2], instance: 1, outside: false, count: 2, count_at_large_q: 2, cycles: 10}
    teamwork: &brief
      functions: 3
      dimensions: [2]
      instance: 1
      count: 2
      outside: {problems: [f16, f17], count: 2, cycles: 4}
      rugged: {problems: [f15], count: 2, cycles: 4}
    pilot:
      count: 2
      cycles: 8
      problems: [branin, hartman3, f15]
      variants: &narrow
        wide: null
        wide-swarm-gap: null
        least-1e-4: &few {count: 2, problems: [branin, f19]}
        least-1e-3: *few
        least-1e-2: null
        squared: null
  tiny:
    label: "Tiny profile: a test of the pipeline, not the replication"
    trials: {count: 2, cycles: 3, q: [4], lcb_q: [4], problems: [branin, f15]}
    pruning: {count: 2, cycles: 6, keep: 16}
    probes: {root-two: &small {problems: [f15], q: 4}, believed: *small, constant: null}
    pruning_bbob:
      keep-all: *small
      keep-100: {<<: *small, prune: 24}
      keep-200: null
      keep-400: null
    beyond: *light
    team: *parts
    outside: *inside
    cooperation: {<<: *little, functions: 2, cycles: 5}
    teamwork: {<<: *brief, functions: 2, cycles: 2}
    pilot: {count: 2, cycles: 2, problems: [branin], variants: *narrow}
