// No result is typed here: f("name") is a number that a notebook has recorded.
#import "layout.typ": *
#show: paper.with([Supplement: an optimiser built on the framework])

The main text replicates the article of García-García, García-Ródenas and Codina @garcia2020. This supplement is no part of that replication. It describes the default method of our package, and reports how it did against its own members and against other packages.

= Four teams, and a rule for taking turns

The default calls on one of four teams, by the kind of problem. They share the article's framework, and few of their parts.

- The *bounds team* is for continuous variables within bounds. Its five members use Gaussian processes that also learn the noise and a rescaling of the values. _Wide_ and _narrow_ search small regions around the best point, and move on when those are exhausted. _Global_ searches everywhere, _elite_ samples the cloud of low points, and _coordinate_ steps along a few variables under the hard criterion, so that the article's Theorem 2 applies.
- The *limits team* is for further outputs that must stay within a limit. One member uses Gaussian processes. Four to seven fit a cubic spline to each output, and solve for the best point near the present one.
- The *mixed team* is for steps, names and constraints on the variables. It has two members with Gaussian processes and one with a spline, and scores only allowed points.
- The *noise team* has three members that share one Gaussian process, and may repeat a point.

In the article all members have equal turns. In our first three teams the turns go _by merit_, in the spirit of a portfolio of criteria @hoffman2011. A pick _gains_ if it lowers the best value by more than 5 % of that value's distance from the median. A member with $g$ gains in $n$ picks has the merit

$ ((g + 0.3) / (n + 1))^2, $

where $g$ and $n$ fade by half every 26 picks. A fifth of the turns is shared evenly, so that nobody drops out, and the rest in proportion to merit.

Our earlier default was the *quintet*, with equal turns. It has _global_, _elite_ and _coordinate_; _local_, which is _wide_ and _narrow_ in turn; and _scout_, which searches other basins.

= On the article's problems

*These figures flatter our teams.* They were tuned on other instances of the same functions, while their rivals ran at their defaults. At $q = 4$, the bounds team is significantly better than CPEI on #f("auto_better") of the 17 problems, and worse on #f("auto_worse"). @elsewhere has the fairer test.

*With equal turns, the team loses to its best member.* By a rule fixed beforehand, we ran each member of the quintet alone and left each out, on ten designs of each problem (@parts). The quintet wins #f("only_others") % of its pairs with four of its members, but only #f("only_local") with _local_; the brackets are a 95 % interval for these problems. It keeps a clear advantage on #f("team_keeps"), and does better without _scout_. At $q = 12$ it wins #f("quintet_apart") of the pairs with a quintet that hides its pending points.

#plot("team", "12_team", width: 66%)[The quintet against its parts, and both teams against themselves with the pending points hidden. Below 50 %, the part beats the whole.] <parts>

*Turns by merit close most of that gap.* We built the bounds team in answer, froze it, and fixed its targets before running it (@merit). It wins #f("merit_10") of its pairs with the quintet after 10 cycles and #f("merit_40") after 40, where we wanted 65 %. We also wanted half of the pairs with each member alone. It has that against three, but only #f("merit_local") % against _wide_ and _narrow_, a shortfall within the intervals. And it pays a price that we had wanted to avoid: after 100 cycles on F15 it is significantly worse than the quintet, with a mean error of #f("merit_f15").

*The rule has no clear effect on CPEI.* With turns by merit, CPEI wins #f("merit_cpei") % of its pairs with the article's, at 10, 40 and 100 cycles. Every interval includes one half.

#plot("turns", "13_turns", width: 96%)[The bounds team against the quintet and against its own members, and CPEI under our rule, at $q = 4$. 50 % is no advantage.] <merit>

= On other people's problems <elsewhere>

A rule chose #f("outside_problems") problems from engineering, materials and machine learning: all but one from the collection BOCoDe @yu2025, and a table of 1,728 measured reactions @shields2021. They fall into four classes, one for each team: with bounds only; with limits; mixed, with whole numbers or names among the variables; and eight of the first class with noise added. The mixed problems that also have limits go to the limits team.

*This is the second use of the test.* For the first, we wrote the protocol, then tuned the earlier default on imitations of its kinds of problem, and then ran it. We developed the present teams knowing where that had missed its targets, though on other problems. Then we froze them and ran them once.

The rivals are Optuna's Gaussian process and its TPE @akiba2019, BoTorch @balandat2020, TuRBO @eriksson2019, DYCORS @regis2013, CMA-ES @hansen2001 and SciPy's COBYQA @ragonneau2022, each from its own library. All share ten designs and get 40 cycles at $q = 4$. COBYQA takes one point at a time, so it is scored twice: for the same evaluations, and for the same cycles. TuRBO and DYCORS take no limits and were given a penalty, so they pad the field there. COBYQA and CMA-ES are handicapped at the start: of the design they use only the best point, which COBYQA moves if it is near a bound. Under noise, CMA-ES runs without its noise handler. To save time, TuRBO ran five designs, Optuna's Gaussian process three (one with limits), and BoTorch one or two, in two classes on only a third to a half of the problems. A rival with fewer than three designs carries no claim.

#let (head, ..ranks) = csv("/figures/14_outside/outside_common.csv")
#figure(
  ruled(
    head.len(),
    head.map(name => strong(name.replace("method", "Method").replace(regex(", (\d+)"), m => ",\n" + m.captures.at(0) + " cycles"))),
    ranks,
    size: 7.6pt,
    align: (x, _) => if x == 0 { left } else { right },
  ),
  caption: [Mean ranks on the three designs that all these methods ran; 1 is the best. A dash marks a rival with fewer designs. We added this table afterwards. #source("14_outside")],
) <ranks>

@ranks gives the ranks, and @leads sets our default against each rival alone. *The limits team leads clearly* over the methods that ran enough designs, except that its lead over COBYQA is no longer clear after 40 cycles. *The other three are each one of a leading group.* After 40 cycles they cannot be told from DYCORS or Optuna's Gaussian process, and no rival is clearly ahead. Small differences of rank mean little: with bounds only, #f("outside_ties") % of the final pairs with DYCORS are ties. Two runs tie if their values are equal, or if both have closed 99.9 % of the gap from a typical design to the best known value.

*Here the new teams are no better than the earlier ones.* They win #f("outside_earlier") % of the pairs with those, and no difference is significant. The noise team is unchanged.

#let (head, ..duels) = csv("/figures/14_outside/outside_leads.csv")
#figure(
  ruled(
    head.len(),
    head.map(name => strong(name.replace("cycle", "Cycles").replace("rival", "Rival"))),
    duels,
    size: 7.8pt,
    align: left,
  ),
  caption: [The percentage of pairs that our default wins, on the designs that both ran, with 95 % intervals over the problems, unless they all give the same share. A dagger marks a difference that is significant after Holm's correction, against a rival with three designs or more. #source("14_outside")],
) <leads>

Our default meets #f("outside_met") of the #f("outside_targets") targets that we set beforehand (@targets). These problems are formulas, tables and small models. An expert could tune each rival to a problem, and under noise most of them simply report their best reading.

#figure(
  saved(
    "14_outside/outside_targets",
    (target: "Target", wanted: "Wanted", found: "Found", "earlier default": "The earlier default", outcome: "Outcome"),
    widths: (1.5fr, auto, 1.2fr, 1.2fr, auto),
    words: 5,
    size: 7.6pt,
  ),
  caption: [The targets. A place is followed by our mean rank and the best rival's. These ranks are the protocol's, which compares each pair on the designs that both ran, however few. #source("14_outside")],
) <targets>

#references()
