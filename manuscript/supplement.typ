// No result is typed here: f("name") is a number that a notebook has recorded.
#import "layout.typ": *
#show: paper.with([Supplement: the register of tests, the searches behind them, and an optimiser built on the framework])

The main text replicates the article of García-García, García-Ródenas and Codina @garcia2020, and tests whether a team beats its members. This supplement is no part of the replication. It lists every test that we registered, reports the experiment that led to those of the main text, and sets CPEI and our own teams against other packages.

A _pair_ is two runs from the same first points, and the lower value wins it. Winning 50 % of pairs is no advantage. The brackets are 95 % intervals.

= The register of tests

A test is _registered_ if its rule was committed before its trials ran. @register has them all, in order; `git show` with a commit gives the protocol as it then stood. The trials of two are no longer in the working tree. Commit `0983665e` is the last that holds them, and their results are quoted from its tables.

#include "register.typ"

= When does cooperation pay? <cooperation>

On the article's BBOB functions, CPEI wins #f("early_cors") % of its pairs with CORS-RBF after 20 cycles, and only #f("large_cors") % after 100. We found this by looking, and so wrote a protocol for new runs. They take all 24 BBOB functions in five and ten variables, on an instance that we had not used. Each has seven designs with batches of 4, and four with batches of 12. _Early_ means cycles 11 to 20, and _late_ the last ten of 100, or of 50 with the larger batches. A team's _better member_ is chosen for each problem and cycle, on other designs than the one that scores the choice.

The protocol asks four questions, and tests four effects for each, with batches of 4 (@effects). An effect is measured in percentage points of pairs won, so a lead of 10 is winning 60 %. Intervals are over the 24 functions. Whatever else we quote here is a description, without a correction.

#plot("cooperation_effects", "10_cooperation", width: 78%)[The sixteen effects, with 95 % intervals. An effect is significant after Holm's correction within its question; or else small, if its interval lies in the grey band; or else undecided. The first eight are leads of CPEI. Those of the stronger and the weaker member are for ten points more that this member wins alone.] <effects>

== When?

Early on, CPEI leads CORS-RBF by #f("early lead over CORS-RBF") points, and EGO-PEI by #f("early lead over EGO-PEI"). Both just miss the correction ($p$ = #f("early_holm")). The first lead falls by #f("loss of the lead over CORS-RBF") points during the run, which is significant, while the second lasts (@curves). But ten of the 24 functions are those on which we had first seen that fall, though on another instance. On the other 14 it is #f("fading_elsewhere") points, and undecided.

Against its better member, CPEI wins #f("on_better_early") of pairs early, and #f("on_better_late") late. The second figure was no part of the protocol, and it prompted the main text's test at a large budget. That found a smaller loss, which may be chance.

With batches of 12, the interval of the lead over CORS-RBF is above zero for the last time after #f("lead_picks_12") picks, and with batches of 4 after #f("lead_picks_4"). So it may be the evaluations that count, and not the cycles.

We also ran 15 _outside_ problems, from engineering and tuning @yu2025. There CPEI wins #f("outside, 4, CORS-RBF, early") of its early pairs with CORS-RBF, and #f("outside, 4, EGO-PEI, early") with EGO-PEI. They tell less: #f("ties_outside") % of those pairs tie, against #f("ties_BBOB") % on BBOB. Two runs tie if they have the same value, or both an error under 0.001.

#plot("cooperation", "10_cooperation")[CPEI against each member, and against the better of the two, with 95 % intervals over the functions. 50 % is no advantage.] <curves>

== Why, and which teams?

Two surrogates and three criteria make six SMISAs. The article has three: the spline under the hard criterion is CORS-RBF, and kriging is EGO-PEI under the soft one and LCB under the weighted sum. _Kriging hard_ is CORS-RBF with kriging's mean for $S$. A spline has no error bar, so the last two explore by the distance $d$ from the known and pending points:

$ "spline soft:" quad max d(x) / (S(x) - m), wide wide "spline weighted:" quad min S(x) - 2 (f_"median" - f_min) d(x) / sqrt(nu). $

Here the box is the unit cube in $nu$ variables, and $m$ lies a tenth of the values' range below the spline's minimum. The weighted spline is close to MSRS @regis2007msrs, which also scores a weighted sum of the surrogate and the distance, but over random candidates.

We gave CORS-RBF other partners than EGO-PEI. Early on, CPEI leads such a team by #f("a partner with a model, early") points if the partner picks at random, and by #f("a second surrogate, early") if it is the soft spline. Both are significant. With hard kriging for a partner the lead is undecided, and so is the late lead over a team that drops EGO-PEI after cycle 20.

We then ran the six alone and in all 15 teams of two, for 20 cycles. No team clearly beats its better member, and #f("pairs_behind") are clearly behind it (@pairs). A team does better when its members are good alone, as measured by the share of pairs that each wins against the six. In a linear model, ten points more for the stronger member give the team #f("the stronger member"), and for the weaker one #f("the weaker member").

*These runs do not settle whether members should be unlike.* In that model, unlike surrogates add only #f("unlike surrogates") points. But this rests on one member, the soft spline, which is the weakest of the six. Without it, as we found afterwards, they add #f("unlike_without_weakest").

The best of all 21 is no team, but the weighted spline. It wins #f("strongest_wins") of its early pairs with CPEI, though we singled it out afterwards and ran it no further.

#plot("cooperation_pairs", "10_cooperation", width: 88%)[Each team's early lead over its better member, in points, with half the width of its 95 % interval.] <pairs>

The article also suggests teams of one algorithm under two settings. A bold and a cautious CORS-RBF together lead the article's one by #f("two CORS-RBFs, over the article's one") points, and two such LCBs by #f("two LCBs, over the article's one"). Both lose to their better member, with leads of #f("two CORS-RBFs, over the better") and #f("two LCBs, over the better").

Four of the sixteen effects are undecided, with intervals that reach #f("open_margins") points to each side. More runs would help little, since it is mostly the functions that differ: endless runs would leave #f("endless_margins") points.

= CPEI against other packages

We ran five more optimisers from their own libraries, on the article's problems and designs: DYCORS @regis2013, SOP @krityakierne2016, CMA-ES @hansen2001, TuRBO @eriksson2019, and on the small problems Optuna's Gaussian process @akiba2019. On the ten BBOB functions, with batches of 4, CPEI is behind three of them. It wins #f("bbob_dycors") of its pairs with DYCORS, #f("bbob_sop") with SOP, and #f("bbob_turbo") with TuRBO; these intervals hold for those functions. Of all 17 problems, it is #f("cpei_dycors") against DYCORS; #f("cpei_sop") against SOP; and #f("cpei_turbo") against TuRBO.

= Our own teams

== Who they are, and how they take turns

Our package's default method calls on one of four teams, by the kind of problem. They share the article's framework, and few of their parts.

- The *sextet* is for continuous variables within bounds. One member steps to the minimum of a local quadratic, and another, _valley_, fits a Gaussian process in the coordinates that make that quadratic round. A third fits a quadratic to the funnel under a rough surface. Three use plain Gaussian processes, and one of those takes the hard criterion, so that the article's Theorem 2 applies. The quadratic follows that of lq-CMA-ES @hansen2019, which also grows from a plane as points come in.
- The *limits team* is for further outputs that must stay within a limit. One member uses Gaussian processes. Four to seven fit a cubic spline to each output, and solve for the best point near the present one.
- The *mixed team* is for steps, names and constraints on the variables. It has two members with Gaussian processes and one with a spline, and scores only allowed points.
- The *noise team* has three members that share one Gaussian process, and may repeat a point.

Two teams of five Gaussian processes held the sextet's place before it, and some tests are of them: first the *quintet*, which has equal turns, and then the *bounds team*.

In the article all members have equal turns. In all ours but the quintet and the noise team, the turns go _by merit_, in the spirit of a portfolio of criteria @hoffman2011. A pick _gains_ if it lowers the best value by more than 5 % of that value's distance from the median. A member with $g$ gains in $n$ picks has the merit

$ ((g + 0.3) / (n + 1))^2, $

where $g$ and $n$ fade by half every 26 picks. A fifth of the turns is shared evenly, so that nobody drops out, and the rest in proportion to merit. The sextet has other constants, which favour long steps.

The rule has no clear effect on CPEI. With turns by merit it wins #f("merit_cpei") % of its pairs with the article's, after 10, 40 and 100 cycles, and every interval includes one half.

== On the article's problems

*These figures flatter our teams.* They were tuned on other instances of the same functions, while their rivals ran at their defaults. We count the problems, of 17, with a significant difference at batches of 4. Against CPEI the sextet is #f("sextet_on_cpei"), and the bounds team #f("bounds_team_on_cpei"). Against the bounds team the sextet is #f("sextet_on_bounds_team"). Against the quintet the bounds team is #f("bounds_team_on_quintet"). But on F15 it ends higher than the quintet, with a mean error of #f("merit_f15"). The quintet meets #f("quintet_met") targets here, which were not committed beforehand. @elsewhere has the fairer test.

== The sextet against its members <sextet>

The sextet took part in the main text's test at a large budget, on all 24 BBOB functions in 5, 10 and 20 variables. We had developed it on other instances of them, so the test favours it. @duels sets it beside CPEI. It wins #f("sextet_worst") of its pairs with a problem's worst member, though the worst of six is an easy rival, and #f("sextet_drawn") with a member drawn by lot. With the best member it wins #f("sextet_best"), and in shorter runs it loses. Its error is #f("sextet_drawn_ratio") times that of a member drawn by lot, as a geometric mean. A few functions decide that figure: on the median function the ratio is #f("sextet_drawn_median"). Against the best member the two figures are #f("sextet_best_ratio") and #f("sextet_best_median").

#plot("team_duels", "12_team", width: 92%)[Pairs won against a team's own members, with 95 % intervals over the functions. 50 % is no advantage.] <duels>

That test's third hypothesis was that the sextet beats each member over the whole suite. Its measure is the usual one for BBOB: the share of 51 _targets_, errors from 100 down to $10^(-8)$, that a run reaches. *It is not confirmed* (@members). The sextet is ahead of five members, by #f("lead_on_others") points. But its lead over _valley_ is #f("lead_on_valley") points, and so may be chance even on these problems, though it wins #f("wins_on_valley") % of those pairs.

#figure(
  saved(
    "12_team/team_leads",
    (rival: "Rival", "its targets, %": "Its targets, %", "the sextet's lead": "The sextet's lead", "over the functions": "Over the functions", "pairs won, %": "Pairs won, %"),
  ),
  caption: [The sextet against each member, and against the bounds team. A lead is in percentage points of targets reached. Its first interval holds for these problems, and decides the hypothesis; the second treats the functions as a sample. #source("12_team")],
) <members>

It does reach far more targets than the bounds team: #f("targets_sextet") % in 5, 10 and 20 variables, against #f("targets_bounds_team") %. But _valley_ alone reaches #f("targets_valley") %, so most of that gain is owed to a better member, and not to cooperation. Three smooth functions with narrow valleys, #f("gain_on"), make up #f("gain_share") % of it (@functions).

#plot("team_functions", "12_team")[The percentage of targets that the sextet, its members and the bounds team reach on each BBOB function, after 50 evaluations a variable. We added this picture afterwards.] <functions>

COCO @hansen2020, the platform behind BBOB, keeps an archive of the methods that have run on it. @archive has two virtual best solvers from it, which take the best archived method for each function and target in hindsight, and evaluate one point at a time. Their curves come from expected running times, which charge a method for its failed runs, so we score ours likewise. After 50 evaluations a variable, in 5, 10 and 20 variables, the sextet then reaches #f("expected_sextet") % of the targets. The best of 2009 reaches #f("expected_2009") %, and that of 2009–16 #f("expected_2016") %. So the sextet *misses our aim of matching the second* (@aims), although it was tuned on these functions. It also misses an aim for its computing time, which the manual's benchmarks give.

#plot("team_targets", "12_team")[The share of COCO's 51 targets that is reached on BBOB's 24 functions, by expected running times. The archive's curves are from COCO's own instances.] <archive>

#figure(
  saved("12_team/team_aims", (aim: "Aim", wanted: "Wanted", found: "Found", outcome: "Outcome"), words: 4, size: 8pt),
  caption: [The sextet's aims, which were set before it was built. #source("12_team")],
) <aims>

== On other people's problems <elsewhere>

A rule chose #f("outside_problems") problems from engineering, materials and machine learning: all but one from the collection BOCoDe @yu2025, and a table of 1,728 measured reactions @shields2021. They fall into four classes, one for each team: with bounds only; with limits; mixed, with whole numbers or names among the variables; and eight of the first class with noise added. The mixed problems that also have limits go to the limits team.

*These problems have been used four times.* For the first, we wrote the protocol, tuned the quintet and its companions on imitations of these kinds of problem, and then ran them. This section reports the second, in which the bounds team stands for the class with bounds only. We developed its four teams knowing where the first had missed, though on other problems, then froze them and ran them once. @default has the third and the fourth.

The rivals are Optuna's Gaussian process and its TPE @akiba2019, BoTorch @balandat2020, TuRBO @eriksson2019, DYCORS @regis2013, CMA-ES @hansen2001 and SciPy's COBYQA @ragonneau2022, each from its own library. All share ten designs and get 40 cycles at $q = 4$. COBYQA takes one point at a time, so it is scored twice: for the same evaluations, and for the same cycles. TuRBO and DYCORS take no limits and were given a penalty, so they pad the field there. COBYQA and CMA-ES are handicapped at the start: of the design they use only the best point, which COBYQA moves if it is near a bound. CMA-ES also runs without its noise handler, and gets whole numbers by rounding, although its package can handle them. To save time, TuRBO ran five designs, Optuna's Gaussian process three (one with limits), and BoTorch one or two, in two classes on only a third to a half of the problems. A rival with fewer than three designs carries no claim.

#figure(
  whole(
    "13_outside/outside_common",
    reword: name => name.replace(regex(", (\d+)"), m => ",\n" + m.captures.at(0) + " cycles"),
    size: 7.6pt,
    align: (x, _) => if x == 0 { left } else { right },
  ),
  caption: [Mean ranks on the three designs that all these methods ran; 1 is the best. A dash marks a rival with fewer designs. We added this table afterwards. #source("13_outside")],
) <ranks>

@ranks gives the ranks, and @leads sets our teams against each rival alone. *The limits team leads clearly* over the methods that ran enough designs, except that its lead over COBYQA is no longer clear after 40 cycles. *The other three are each one of a leading group.* After 40 cycles they cannot be told from DYCORS or Optuna's Gaussian process, and no rival is clearly ahead. Small differences of rank mean little: with bounds only, #f("outside_ties") % of the final pairs with DYCORS are ties. Two runs tie if their values are equal, or if both have closed 99.9 % of the gap from a typical design to the best known value.

*Here these teams are no better than those of the first use,* the earlier default. They win #f("outside_earlier") % of the pairs with those, and no difference is significant. The noise team is unchanged.

#figure(
  whole("13_outside/outside_leads", reword: name => name.replace("cycle", "cycles"), size: 7.8pt),
  caption: [The percentage of pairs that our team for each class wins, on the designs that both ran, with 95 % intervals over the problems, unless they all give the same share. A dagger marks a difference that is significant after Holm's correction, against a rival with three designs or more. #source("13_outside")],
) <leads>

Our teams meet #f("outside_met") of the #f("outside_targets") targets that we set beforehand (@targets). These problems are formulas, tables and small models. An expert could tune each rival to a problem, and under noise most of them simply report their best reading.

#figure(
  saved(
    "13_outside/outside_targets",
    (target: "Target", wanted: "Wanted", found: "Found", "earlier default": "The earlier default", outcome: "Outcome"),
    widths: (1.5fr, auto, 1.2fr, 1.2fr, auto),
    words: 5,
    size: 7.6pt,
  ),
  caption: [The targets. A place is followed by our mean rank and the best rival's. These ranks are the protocol's, which compares each pair on the designs that both ran, however few. #source("13_outside")],
) <targets>

== The sextet as the default <default>

By a registered rule, the sextet was to become the default if it lost nothing to the bounds team on the 15 outside problems with bounds only. That was their third use. On 40 designs of each, it wins #f("sextet_outside_10") of the pairs after 10 cycles, and #f("sextet_outside_40") after 40; these intervals hold for those problems. But after 40 cycles it wins only #f("sextet_loses_by") on the tuning problem #f("sextet_loses_on"), which is significant after Holm's correction. *So the rule said no, and that verdict stands.*

*We overruled it afterwards, as a product decision.* The sextet is level on these problems and far ahead on BBOB (@sextet), and the rule gave no weight to a gain. We then ran it on the designs of @elsewhere, which is the *fourth use* of these problems, and a description only (@fourth).

#figure(
  whole("13_outside/outside_sextet"),
  caption: [The percentage of pairs that the sextet wins on the outside problems with bounds only. Intervals and daggers are as in @leads. #source("13_outside")],
) <fourth>

#references()
