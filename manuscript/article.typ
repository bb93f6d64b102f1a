// No result is typed here: f("name") is a number that a notebook has recorded. Those that
// do stand in the text are the article's, or settings of a protocol.
#import "layout.typ": *
#show: paper.with([\[Re\] A surrogate-based cooperative optimization framework for computationally expensive black-box problems])

#block(inset: (x: 1cm, y: 0.5em))[
  *Abstract.* When one evaluation of a function takes hours, several should run at once. García-García, García-Ródenas and Codina let two optimisers take turns in choosing them, and report that this team, CPEI, beats both members. We wrote their algorithms again, repeated every experiment, and put that thesis to registered tests on new problems. *The article's numbers hold:* #f("within") % of #f("means") means lie within three standard errors of ours, though we chose its unstated settings with them in view, and wrong algorithms get #f("wrong") %. *Its thesis holds where evaluations are scarce, and sharing is the reason:* after 10 evaluations a variable, CPEI wins #f("single_won") of its runs against its single best member, and #f("portfolio_won") against the same two members when they do not see each other's points. *The team is for many variables and few evaluations:* in 20 and 40 variables it then wins #f("each_won") even against the best member for each problem; after 50 evaluations a variable, in 5 to 20 variables, only #f("cpei_best").
]

#plot("sharing", "14_sharing", placement: none)[When sharing pays. Runs that CPEI wins from the same start, on new instances of 24 benchmark functions, with 95 % intervals; 50 % is no advantage. In the portfolio, its members share each batch but not their points. The best members are chosen on other runs (@test).] <headline>

= The article and its claims

An engine simulation may run for two days, and a reservoir model for longer. To minimise such a function $f$ over a box, one fits a cheap _surrogate_ to the values so far, and asks the surrogate where to evaluate next. With $q$ processors, each _cycle_ needs a _batch_ of $q$ points before any of their values is known. The waiting time is then the number of cycles.

The article @garcia2020 observes that several well-known ways to fill a batch have one shape, and that algorithms of this shape can share a batch between them. It proves that such a team converges, and tests one team on 17 functions. Its authors spent 20 days of computing in MATLAB. We know of no code of theirs.

We took #f("claims") empirical claims from the text. They come to four.

+ *The thesis.* The team CPEI improves on its members, CORS-RBF and EGO-PEI, in the final error and in how often it gets close to the optimum.
+ *Scaling.* Larger batches need fewer cycles.
+ *Pruning.* The surrogate can be fitted to a few dozen well-chosen points, at no loss.
+ *A new algorithm.* Parallel LCB, put together from the same parts, does better than EGO-PEI.

For each claim we fixed a rule for the verdict before running any trial. Analyses that came later are marked as such. The supplement lists every test that we registered, with its result. Algorithms 1 to 4 are numbered as in the article.

= The method

== The loop

All the algorithms run the loop of @loop. With $q = 1$ it is the usual sequential method, @sequential. We write $X$ for the points that have values, and $f_min$ for the lowest of those.

#article-plot(1, "01_method", width: 66%)[The loop that all the algorithms share.] <loop>

#algorithm[Optimisation with a surrogate.][
  + Evaluate $f$ on a _design_, a few points spread over the box. They are the first $X$.
  + Fit a surrogate $S$ to the values on $X$.
  + Use $S$ to pick a point, evaluate it, and add it to $X$.
  + Return to step 2, until the budget is spent or the target is reached.
] <sequential>

== Two surrogates

#block(sticky: true)[The _thin plate spline_ passes through the values at the points $x_i$ of $X$, with $r_i = norm(x - x_i)$:]

$ S(x) = sum_i c_i r_i^2 log r_i + a + b^top x, wide sum_i c_i = 0, quad sum_i c_i x_i = 0. $

_Kriging_ takes $f$ for a Gaussian process with a constant mean $mu$, a variance $s^2$, and the correlation

$ "Corr"(x, z) = exp(-sum_k theta_k (x_k - z_k)^2). $

Each fit chooses $mu$, $s^2$ and the $theta_k$ by likelihood. Let $R$ hold the correlations within $X$, let $r$ hold those of $x$ with $X$, and let $y$ be the values. The prediction and its error bar are then

$ S(x) = mu + r^top R^(-1) (y - mu bold(1)), wide sigma(x)^2 = s^2 (1 - r^top R^(-1) r + (1 - bold(1)^top R^(-1) r)^2 / (bold(1)^top R^(-1) bold(1))). $ <kriging>

== One pick

A good point to evaluate is promising, and unlike the points that we have. The article scores the first by an _exploitation measure_ $w(x)$, which rises as the surrogate falls. It scores the second by an _exploration measure_ $d_Z (x)$, which needs only the positions of a set $Z$ of points. It is never negative, vanishes only on $Z$, and does not grow when $Z$ does. A pick is thus a _bi-objective problem_: make both $d_Z$ and $w$ large. A _hard_ or a _soft_ criterion turns the two objectives into one:

$ "hard:" quad max w(x) "subject to" d_Z (x) >= beta Delta, wide wide "soft:" quad max d_Z (x) dot w(x). $ <criteria>

Here $Delta$ is the largest value of $d_Z$ in the box, and $beta$ cycles through 0.9, 0.75, 0.25, 0.05, 0.03 and 0, from exploring to refining.

== A batch

Because $d_Z$ needs no values, a pick can keep away from the _pending_ points $P$: those that are picked but not yet evaluated. So one fit can fill a whole batch, by @batch.

#algorithm[A batch from one surrogate.][
  + Fit the surrogate, which fixes $w$. Start with no pending points.
  + Repeat $q$ times: solve @criteria, keeping away from $X$ and $P$, and add the solution to $P$.
  + Evaluate the points of $P$ in parallel.
] <batch>

The article calls an algorithm of this shape a _sequential multi-point infill sampling algorithm_, or SMISA. It is a choice of a surrogate, two measures and a criterion, and the article has three.

*CORS-RBF* @regis2007 takes the spline's lowest point under the hard criterion, with $Z = X union P$:

$ w(x) = -S(x), wide d_Z (x) = min_(z in Z) norm(x - z). $

*EGO-PEI* @zhan2017 uses kriging and the soft criterion. Its $w$ is the expected improvement on the best value @jones1998, in which $Phi$ and $phi.alt$ are the normal distribution and density, and $u = (f_min - S(x)) \/ sigma(x)$. That is already zero on $X$, so here $Z = P$, and $d$ only damps it near the pending points:

$ w(x) = sigma(x) (u Phi(u) + phi.alt(u)), wide d_P (x) = product_(z in P) (1 - "Corr"(x, z)). $

*Parallel LCB* minimises the lower confidence bound $S(x) - alpha sigma_Z (x)$ @dennis1997, with $alpha = 2$. Here $sigma_Z$ is the error bar of @kriging with the pending points counted as known. The article shows that this weighted sum is a case of the soft criterion.

== A team

Nothing requires a SMISA's pending points to be its own. In a team, the members pick in turn, and share the results and the pending points (@together). CPEI is the team of CORS-RBF and EGO-PEI (@team), and @cycle shows one of its cycles.

#algorithm[One cycle of a team.][
  + Each member fits its surrogate to all the results so far. Start with no pending points.
  + Until $P$ has $q$ points, the next member in turn solves its own criterion, keeping away from $X$ and all of $P$, and adds the solution to $P$.
  + Evaluate the points of $P$ in parallel, and add them to $X$.
] <together>

#article-plot(2, "01_method", width: 60%)[The team CPEI. Its members share two lists, and nothing else.] <team>

#plot("cpei_2", "01_method")[One cycle of CPEI in two variables, with $q = 4$. Darker ground is more attractive to the member whose turn it is. CORS-RBF may not enter the discs, and EGO-PEI's score vanishes around each pending point.] <cycle>

The article's Theorems 2 and 3 say that one member is enough for convergence. If that member measures $d$ as a distance, and uses either the hard criterion with a $beta$ that does not tend to zero, or the soft one with a $w$ between fixed positive bounds, then the points become dense, and the team finds the minimum of any continuous function. The theorems say nothing of speed, which is left to experiment.

== Pruning

A fit costs the cube of the number of points, so the article proposes to fit to $k$ of them only. A point is worth keeping if it is far from the others and has a low value:

$ Gamma(x) = min_(z in X without {x}) norm(x - z) / (f(x) - m), $ <worth>

where $m$ is a level below $f_min$. The article leaves it unstated; we put it a quarter as far below $f_min$ as the median value is above. @prune removes the others, and @thinned shows what is left.

#algorithm[Pruning to $k$ points.][
  + While $X$ has more than $k$ points, remove the one of least $Gamma$, and work out @worth again.
] <prune>

#article-plot(5, "04_pruning", width: 82%)[Pruning on $f = x y$. Crowded points with high values go first.] <thinned>

== The experiments

The test functions are seven of Dixon and Szegö @dixon1978, in two to six variables, and the ten multimodal functions F15 to F24 of the BBOB suite @hansen2009, in ten variables. Each algorithm makes 20 _trials_ of up to 100 cycles on each function, with $q$ = 4, 8 and 12. In $nu$ variables, a trial starts from a _design_ of $2(nu + 1)$ points, a symmetric Latin hypercube, which is the same for all algorithms. Experiment 1 compares the final values. Experiment 2 compares the cycles needed to come within a set error of the optimum, and a trial that does so counts as a _success_. That error is relative to the optimum. It is 1 % on Dixon–Szegö, and on BBOB #f("tolerances").

= What the article leaves unstated

== What its own numbers settle

Some gaps in the text can be closed by arithmetic on its tables.

- *The BBOB functions are instance 0.* Its optima lie just below every row of the article's Table 4, and those of instances 1 and 2 are far off.
- *The Dixon–Szegö runs stop at 1 % error*, although the text gives Experiment 1 a full 100 cycles. Summing $q$ times the cycles over its Table 5, with 100 for a failure, gives the 244,784 points that the article says it picked. Full runs would give 1,008,000. So its Table 3 compares where runs happened to stop, and a significant difference between two successful algorithms there says little.
- *The BBOB runs go the full length.* That makes 1,440,000 points. The article reports 7,200 fewer, which is exactly one trial of one problem for three algorithms at three batch sizes.
- *The relative error includes BBOB's arbitrary offset.* Only then do the stated thresholds fit the success rates.
- *Mean cycles leave out the failures.* On F15, EGO-PEI has one success and a deviation of zero. This flatters an algorithm that often fails: on Hartman 6 at $q = 4$ the article finds EGO-PEI significantly faster than CPEI, though it fails half of its trials and CPEI none.
- *The tests follow MATLAB's conventions*, and McNemar's is the large-sample form. Its result on Hartman 6 rests on five pairs, for which the exact $p$ is 0.0625. Where one side of its Table 6 has no success, the article marks a loss without a test; we take McNemar's exact one.

== What we had to choose

@choices lists the rest. One set of choices serves all problems. To make them we ran a _pilot_, on seeds of its own and at $q = 4$ only, which changes one setting at a time and measures the distance from the published tables. Problem by problem, it can tell only #f("movers") from noise. The other choices rest on the distance over all problems.

This has a price: our agreement at $q = 4$ is no independent evidence. We also screened about ten settings of CORS-RBF on a few other seeds, and it was an early run of the study at $q = 4$ that made us test how $Delta$ is estimated. The larger batches had no say in these choices. The one exception is the least distance, to which @f19 returns. When that changed, we ran the pilot again and kept the other choices.

#figure(
  ruled(
    (auto, 1fr, 1fr),
    ([*Left open*], [*Our choice*], [*Why*]),
    (
      ([Kriging's scales], [One for each variable, by the short search of the DACE toolbox @lophaven2002], [A single scale is far from the published results.]),
      ([The spline's data], [Values above the median are lowered to it], [Without this cap, the pilot lies further from the article.]),
      ([The constrained solver], [Our own interior-point method, from a random start], [The article names the family only. A start beside the best point is quicker in two variables, and further from the article.]),
      ([The largest gap $Delta$], [The largest over 5,000 random points], [A particle swarm finds a larger $Delta$ in ten variables. It fitted worse with our first least distance, and fits as well with the present one.]),
      ([The least distance], [#f("least") of the box's side], [At $beta = 0$ some distance is needed to keep the spline solvable.]),
      ([Who picks first], [CORS-RBF], [The pilot finds no effect.]),
      ([Pruning's weight], [The reciprocal of a value's excess over a level below the best], [It gives the picture that the article describes.]),
    ),
  ),
  caption: [The choices that the article leaves to a replication. #source("06_sensitivity")],
) <choices>

= Results

== Our numbers beside the published ones

For each mean in the article's Tables 3 to 7 we compute $z$: our value less its own, less what rounding can explain, in standard errors of the difference. @agreement shows them all. Of #f("means") means, #f("within") % lie within three standard errors, and #f("within_later") % at the batch sizes that the pilot never saw. The #f("outside") outside are on #f("outside_on"). Of #f("rates") success rates, #f("rates_differ") differ at the 5 % level, before any correction for their number.

#plot("agreement", "07_audit", width: 86%)[Each of our means, in standard errors from the article's. The grey band is three standard errors wide on each side. Open marks are at $q = 4$, the batch size of the pilot.] <agreement>

Three standard errors are a wide net, so we asked what else it would let through (@calibration). With the labels of two algorithms swapped, #f("swapped") % of their means still pass. With another optimiser, DYCORS, passed off as CPEI, #f("as_dycors") % do, and with random search #f("as_random") %. Most of the agreement is therefore owed to the problems, and only its last part to the algorithms.

#plot("calibration", "07_audit", width: 90%)[Left: our $z$ against the normal quantiles that an exact replication would follow. Right: the share of means within three standard errors, for our results and for wrong ones.] <calibration>

A sharper test is the distribution of $z$, which for an exact replication has mean 0 and deviation 1. We leave out #f("exact") means that agree to the printed decimals and so have $z = 0$ whatever their spread. The others have mean #f("mean_z") and deviation #f("deviation_z"). For EGO-PEI the two figures are #f("z_ego"), and for CORS-RBF #f("z_cors"). Both are near the ideal, though we chose their open settings with the article's numbers in view.

One difference hides in cells that are each too small to be significant. Over all batch sizes, our EGO-PEI solves Shekel's functions in #f("shekel"), and Hartman 6 in #f("hartman6"). Of its Shekel failures, #f("right_well") end in the right well without reaching 1 %. We have no explanation.

== The claims

Of the #f("claims") claims, #f("reproduced") are reproduced, #f("contradicted") contradicted and #f("inconclusive") inconclusive (@claims, by the rules of @rules). We applied each rule to the article's own tables as well, and #f("unclear_there") of the inconclusive claims are inconclusive there too. #if words("slips") != "" [The rules are strict: "CPEI is best at $q = 12$ on every problem" is inconclusive because of #f("slips").]

Two of the contradicted claims are a single finding, about LCB (@lcb). The third is a count: at $q = 12$ the article's CPEI has the worst mean of the three algorithms on two problems, and ours on #f("worst"). We keep the verdict, but it is fragile. The count takes no notice of the margin, and on none of these problems is CPEI significantly worse than both members. Resampling the designs gives it a 95 % interval of #f("worst_span"). At the other batch sizes it is #f("worst_others"), and it was #f("worst_first") before we changed one constant (@f19).

We changed three rules after the trials. The claim that pruning costs nothing passed its rule, but so does stopping the run (@unfailing), and we now count it as inconclusive. The other two were misreadings of ours, corrected in the authors' favour. "Never worse than CORS-RBF" means no _significant_ loss, where we had compared means. And where the article does not say which trials succeeded together, it now gets the most favourable pairing. The verdicts as first registered are stored with the data.

== The runs on BBOB

@first and @second show how they proceed.

#article-plot(3, "02_experiment1")[Progress on F15 to F20: the mean error of the best value, with 95 % intervals. The grey line is the error that counts as success.] <first>

#article-plot(4, "02_experiment1", width: 96%)[Progress on F21 to F24, as in @first.] <second>

= The thesis on the article's problems <thesis>

Our registered rule for "CPEI improves on its members" counts the significant differences either way, over the 51 cases of a problem and a batch size. It finds for CPEI against EGO-PEI, and cannot decide against CORS-RBF, even on the article's own tables. But it treats the cases as independent, and a problem's three batch sizes share their designs. With one vote for each problem, CPEI leads EGO-PEI only #f("votes_error") in the final error, and #f("votes_success") in the successes. So the rule settles little. It also ignores that all algorithms start from the same designs. *The following analysis was added afterwards.*

We count the pairs of trials, from one design, in which CPEI does better than a member, with ties counting half. Each problem weighs the same, and the three batch sizes of a design count as one observation. The measure matters. On Dixon–Szegö most runs stop at 1 % error, and the final values of two such runs only say which overshot further. So a trial's _score_ is its cycles to success there, and its final value on BBOB. By that score CPEI wins #f("wins_ego") of its pairs with EGO-PEI, and #f("wins_cors") with CORS-RBF; the brackets are 95 % intervals. *On these 17 problems, and by this measure, the thesis holds* (@pooled). By plain final values the shares are #f("final_ego") and #f("final_cors"). If two runs that have both stopped count as a tie, they are #f("tied_ego") and #f("tied_cors"): the team is quicker than CORS-RBF, but then ends no lower.

#plot("pooled", "08_thesis", width: 92%)[The share of pairs that CPEI wins against each member; 50 % is no advantage. The thick intervals hold for these problems. The thin ones treat the problems as a sample.] <pooled>

A reader cares about the eighteenth problem. If the 17 are taken as a sample, the lead in score over CORS-RBF is significant ($p$ = #f("p_cors")), and that over EGO-PEI is not ($p$ = #f("p_ego")). The reason is that the lead depends on the problem. Against EGO-PEI, the team wins #f("small_ego") % of pairs on the small problems and #f("large_ego") % on the large ones. Against CORS-RBF the shares are #f("small_cors") % and #f("large_cors") %.

With Holm's correction, and with failures counted in the cycles, CPEI is better than EGO-PEI at every batch size on #f("leads_ego"). It is better than CORS-RBF on #f("leads_cors"). It beats both members at once on #f("beats_both"), and loses to one on #f("beaten_on"). Among the 51 cases, the article's test finds CPEI's final value worse than both others' in #f("worst_cpei"), CORS-RBF's in #f("worst_cors") and EGO-PEI's in #f("worst_ego"). So the team seldom outdoes its better member here, and is seldom the worst. This is the robustness that the article claims in its discussion of Experiment 1.

The members share two things, and we can show a gain for only one. With batches of four, members that share their results beat isolated ones in #f("sharing_results") of pairs. Sharing the pending points as well wins #f("sharing_pending"), which is no detectable gain. With batches of 12, where it should matter more, it wins #f("cpei_apart").

Larger batches do help. Three times the processors cut the expected number of cycles, failures included, by a factor of #f("speed_up"): least for EGO-PEI, and most for CORS-RBF.

= Obstacles

== F19 turns on an unstated constant <f19>

With our first settings, CORS-RBF ended far above the article's on F19, and CPEI with it. F19 is a bowl under very fine ripples. At $beta = 0$ the hard criterion lets a pick come as near to a known point as the program allows, and we allowed 0.0001 of the box's side. Two such points can differ much in value, and the spline through them swings wildly. In the pilot's first trial, #f("crowded_first") % of the picks at $beta = 0$ land nearer than 0.001 to a known point.

Small probes suggested three other readings: a least distance of 0.001 or of 0.01, or a constraint on squared distances. *This choice comes after seeing F19.* So that one problem could not dictate it, we committed a rule first, and then ran all four candidates on all 17 problems, on the pilot's seeds. A candidate is out if any success rate differs from the article's. Of the others, the least sum of $z^2$ wins, and it must beat the first value by 6.

#figure(
  saved(
    "06_sensitivity/constraint",
    (variant: "Candidate", f19: "F19", "f19 error": "±", misfit: [Sum of $z^2$], "misfit without f19": "Without F19", "rates differing": "Success rates that differ"),
  ),
  caption: [CORS-RBF under each candidate, at $q = 4$. The article's mean on F19 is #f("f19_article"). The sums run over #f("pilot_means") means, and an exact replication would give about one for each. #source("06_sensitivity")],
) <constraint>

All three close the gap on F19, but two of them break other problems (@constraint). The rule chooses #f("chosen"), with a sum of #f("misfit_chosen") against #f("misfit_first"). Without F19 the sums are #f("rest_chosen") and #f("rest_first"), so the other problems neither support nor oppose the change. It shows that a constant of this kind can explain the gap, and not that the authors used it. We did not try a separate constraint for each known point on F19, nor a $Delta$ from one local search.

We therefore ran CORS-RBF, CPEI and all that depends on them again, on the same designs, and this paper reports the second run. In the first, $z$ had mean and deviation #f("z_first"). Its outcomes and verdicts are stored for comparison.

== Parallel LCB does not replicate <lcb>

The article's LCB has a lower mean than EGO-PEI on seven problems of ten, and is significantly better on three. Ours has the lower mean on #f("lcb_lower"). It is significantly better on #f("lcb_wins"), and worse on #f("lcb_losses"). It ends above the published LCB on #f("lcb_higher") problems, and by #f("lcb_z") standard errors on #f("lcb_apart"). EGO-PEI uses the same kriging and the same solver and agrees on all ten, so the difference lies in LCB's own part, the error bar. On F18, #f("lcb_faces") % of the picks in our first trial lie on a face of the box, where that bar is widest.

We made three guesses at the authors' program, to be judged on F15, F16 and F18 by a rule fixed beforehand (@guesses). A guess fits if it is within two standard errors of the article on all three, and is ruled out if it is beyond three on one.

- The toolbox returns the _squared_ error, so $alpha$ may have slipped under the root. A weight of $sqrt(2)$ #f("guess_root_two").
- The easy way to narrow the bar with that toolbox is a new fit for each pick, which needs made-up values at the pending points. With the predicted values, this guess #f("guess_believed").
- With the best value so far in their place, it #f("guess_constant").

The lower weight does close the gap on F18. But no guess closes the one on F16, where our LCB ends _below_ the article's, so one cause may not be enough. Other made-up values, other weights, and combinations of the guesses are untried. The trials are few, and those with new fits get half of the cycles and are credited with their partners' later gains. Our tables keep the algorithm as the article states it.

#plot("lcb", "05_lcb", width: 92%)[Final values of the published LCB, of ours, and of our guesses at the difference, at $q = 12$. Lower is better.] <guesses>

== The pruning test cannot fail <unfailing>

The article fits kriging to 45 points on Hartman 6, and finds the same final error as with all points. So do we, and late in the run a pruned fit is #f("prune_saves") times as fast (@timed). But pruning first acts in iteration #f("prune_start"), when the mean error is already #f("prune_then"). It ends at #f("prune_end"), and our rule's margin is #f("prune_margin"). An algorithm that simply stopped there would pass.

#article-plot(6, "04_pruning", width: 92%)[EGO on Hartman 6, with all points and with 45: means over ten trials, with 95 % intervals.] <timed>

We therefore added a test that stopping fails. CPEI runs on F15 and F18 at $q = 12$, and keeps 100, 200 or 400 of its 1,222 points. We ask what share of the gain after pruning begins is still made, and call pruning as efficient if the 95 % interval lies above 80 %. The shares are #f("prune_shares") % (@pruning). Pruning is #f("prune_verdicts"). With more points kept it begins later, so less is left to gain and the share is a harder test.

#plot("pruning_bbob", "04_pruning", width: 72%)[The share of CPEI's later gain that survives pruning, over ten trials.] <pruning>

== Rounding decides the path

These algorithms magnify rounding. A difference in the last bit moves a pick, and within ten cycles two runs from one seed have nothing in common but their statistics. That is harmless for a table, but it kept a reviewer from checking a trial. We found four causes: the linear-algebra kernel that a processor selects; NumPy's logarithm and exponential, which differ with AVX-512; a sum that the compiler ordered by the width of its vectors; and another that it rounded by the order in which it met our functions. The code now avoids the last three, and the audit selects one kernel. It then recomputes trials that the reviewer's own seed draws, and requires them to be identical.

= When does the team pay? <test>

The article's problems are few, and we analysed them afterwards. So we registered two tests of its thesis, and ran each once. Both take all 24 BBOB functions, on instances that we had never used, with batches of four. As before we count the pairs of runs that CPEI wins. Each function gives one share, and the intervals and tests are over the functions, with Holm's correction.

== At a large budget

The first test has four designs in 5, 10 and 20 variables, and 50 evaluations a variable. A problem's better and worse member are judged on its other designs.

Its first hypothesis, that CPEI beats the worse member, *is confirmed:* CPEI wins #f("cpei_worst") of those pairs ($p < 0.001$). But that is a low bar, since a coin that chooses a member wins #f("lot_worst") of them. The second, that CPEI loses to the better member, *is not confirmed.* It wins #f("cpei_best") ($p$ = #f("p_best")). Its error is #f("cpei_best_ratio") times that member's as a geometric mean, and #f("cpei_best_median") times on the median function. A third hypothesis was on a team of our own, and is in the supplement.

Someone who cannot tell which member suits a problem would always take the same one, so we added those rivals afterwards. CPEI wins #f("cpei_on_ego-pei") of its pairs with EGO-PEI, but #f("cpei_on_cors-rbf") with CORS-RBF, which may be chance. At this budget, then, we cannot show that the team beats both members.

== Where evaluations are scarce

Those runs suggested, when we looked at their early cycles, that the team does best with many variables and few evaluations. That is the article's own case. They also suggested that the gain comes from sharing, and not from having two members. The second test is of these two ideas. It has eight designs in 5, 10, 20 and 40 variables, #f("sharing_trials") runs in all, and three rivals with CPEI's budget.

- The _portfolio_ has CPEI's two members and its design. Each fills half of every batch, and neither sees the other's points. The better result counts.
- The _single best member_ has the lower mean logarithm of the error over all functions, on the other seven designs. It stands for a user who knows the suite, and cannot tell which member suits the problem.
- The _best member for each problem_ is chosen likewise on that problem alone. It stands for a user who can tell.

The hypotheses were that after 10 evaluations a variable CPEI beats the first two, and in 20 and 40 variables the third. *All three are confirmed* (@hypotheses). So two members side by side are not enough: the gain needs each to see the other's points. How often CPEI wins is surer than by how much. Against either best member, the interval of its ratio of errors includes 1.

#let hypothesis(rival, variables, key) = (rival, variables, ..("won", "p", "ratio", "median").map(name => f(key + "_" + name)))
#figure(
  ruled(
    6,
    ([*Rival*], [*Variables*], [*CPEI wins*], $p$, [*Error ratio*], [*Its median*]),
    (
      hypothesis([the portfolio], [5 to 40], "portfolio"),
      hypothesis([the single best member], [5 to 40], "single"),
      hypothesis([the best member for each problem], [20 and 40], "each"),
    ),
  ),
  caption: [The three hypotheses on sharing, after 10 evaluations a variable. The ratio is CPEI's error over its rival's: the geometric mean with its 95 % interval, and the median over the functions. #source("14_sharing")],
) <hypotheses>

@headline describes when, with no further test. The number of variables matters most. After 10 evaluations a variable, CPEI wins #f("portfolio_in_5") against the portfolio in 5 variables, and #f("portfolio_in_40") in 40. In 5 variables it is level with the single best member, at #f("single_in_5"). Against the best member for each problem it wins #f("each_in_5") in 5 variables and #f("each_in_10") in 10, and is clearly ahead only from 20 on.

= Related work

To split a budget among algorithms that run apart is to form an _algorithm portfolio_. Its usual baselines are the _single best solver_, which does best over all problems, and the _virtual best solver_, which is the best for each @kerschke2019. Our rivals in @test are these three, except that we choose the best member on other runs and not in hindsight, which makes it a weaker rival than the virtual best. Dinu, Vermetten and Doerr find that portfolios drawn from over 200 algorithms in the archive of COCO @hansen2020 beat single ones @dinu2026a, and even the virtual best solver @dinu2026b. They credit the members' different strengths, and the lower variance of several runs. Neither needs the members to see each other's points, which is what our test isolates.

Sharing is older than the article. Multiple-surrogate EGO @viana2013 fits several surrogates to the same data, and lets each add a point to the batch. It is the nearest forerunner of CPEI that we know, though its members all use the expected improvement. A _portfolio of acquisition functions_ keeps one Gaussian process, and lets a rule choose among the criteria that score it. GP-Hedge @hoffman2011 chooses by their past rewards, and the entropy search portfolio @shahriari2014 by the information that each one's point would bring. Both are reported to match or beat their best member. Liu and others @liu2020 searched the ensembles of 15 whole optimisers, found one that beat each alone, and took second place with it in a challenge on tuning models.

Lastly, one method may hold both aims of a team: MSRS @regis2007msrs scores random candidates by a weighted sum of a surrogate's value and their distance from the known points. DYCORS @regis2013 is of that family. On the article's BBOB functions, with batches of four, CPEI wins only #f("bbob_dycors") of its pairs with it. So a team that beats its members need not be the best method to hand.

= Limits

We replicated a text, and not a program. Our interior-point solver has the family and the budgets of MATLAB's, but not its every step, and our kriging and particle swarm follow descriptions of the originals. Where our results agree, we know that the text suffices to get them; where they differ, the fault may be ours.

The published means are rounded and come without their trials, so our comparison with them is unpaired and has the power of 20 trials a side. The three batch sizes share their designs, so the $z$ are not independent, and we attach no test to their mean. The article's functions are free of noise and limited by bounds alone. Our tests of the team take one pair of members and one suite, whose functions are those on which we had first seen the effects. The supplement's problems from engineering and tuning are formulas, tables and small models, so neither the article nor this paper tests cooperation on a real simulation. We know the related work from its abstracts, and DYCORS from the package that we ran. The other references are the article's own, or the origins of software and data that we used.

= Conclusion

The article can be replicated from its text, once a handful of unstated settings are found. Its main numbers hold. We could not reproduce the advantage of parallel LCB, and its evidence for pruning is too weak to carry that claim.

Its thesis holds where evaluations are scarce. There the team beats its single best member, and it beats the same two members kept apart, so the gain is owed to the article's own idea: that they see each other's points.

A practitioner with 20 to 40 variables, and about 10 evaluations for each, should prefer this team to either member, even if earlier runs tell which suits the problem. We find no gain over the better member in five variables, nor in our test at a large budget. Whether this holds for other members, or for real simulations, is untested.

*Code and data.* The project `paper_repro` holds the code under the MIT licence, and every trial. The #f("trials") of the replication took #f("hours") core-hours. Each result in blue is a link to the notebook's cell that computes it. `dvc repro --force` rebuilds this document from the trials, `make audit` recomputes a sample, and `make everything` starts from nothing. The published numbers are the article's authors', under CC BY 4.0.

#references()

// The long tables run on from page to page.
#show figure.where(kind: table): set block(breakable: true)
#show figure.caption: set block(sticky: true)

#heading(numbering: none)[Appendix A: the claims, and their rules]

#figure(
  saved(
    "09_claims/claims",
    (claim: "Claim", rule: "Rule", article: "The article says", "verdict on those": "On its tables", ours: "We find", verdict: "Verdict"),
    widths: (2.3fr, auto, 1.4fr, auto, 1.5fr, auto),
    words: 6,
    size: 7.3pt,
  ),
  caption: [The article's claims. Each is judged by one rule twice: on the published tables, and on our trials. A win or a loss is a problem with a significant difference, and a test supports or opposes a claim only if it is significant. #source("09_claims")],
) <claims>

#figure(
  saved("09_claims/rules", (rule: "Rule", text: "Verdict"), widths: (auto, 1fr), words: 2, size: 8pt),
  caption: [The rules of the verdicts. #source("09_claims")],
) <rules>

#heading(numbering: none)[Appendix B: the article's tables]

Our rows are black, and the article's grey beneath them. Avg. and SD are the mean and standard deviation over the trials. Each algorithm is tested against the first of its block: h = 1 says that the first is significantly better, and −1 that it is worse. The column % is the share of trials that succeed.

#let same(..names) = names.pos().map(name => (name, name)).to-dict()

#figure(
  saved("02_experiment1/table1", same("Function", "Domain", "Optimum", "Variables", "Local minima"), words: 2, size: 7.5pt),
  caption: [_The article's Table 1._ The Dixon–Szegö functions. #source("02_experiment1")],
)
#figure(
  saved("02_experiment1/table2", same("Function", "Description", "Optimum"), words: 2, size: 7.5pt),
  caption: [_The article's Table 2._ The BBOB functions: instance 0, in ten variables from −5 to 5. #source("02_experiment1")],
)
#figure(beside(3, "02_experiment1"), kind: table, caption: [_The article's Table 3._ Final values on Dixon–Szegö, with the signed-rank test. #source("02_experiment1")])
#figure(beside(4, "02_experiment1"), kind: table, caption: [_The article's Table 4._ Final values on BBOB, with the signed-rank test. #source("02_experiment1")])
#figure(beside(5, "03_experiment2"), kind: table, caption: [_The article's Table 5._ Cycles to 1 % error on Dixon–Szegö, with the rank-sum test. #source("03_experiment2")])
#figure(beside(6, "03_experiment2"), kind: table, caption: [_The article's Table 6._ Cycles to success on BBOB, with the rank-sum test. Success is a relative error under #f("tolerances"). #source("03_experiment2")])
#figure(beside(7, "05_lcb"), kind: table, caption: [_The article's Table 7._ Final values of parallel LCB and EGO-PEI, with the signed-rank test. #source("05_lcb")])
