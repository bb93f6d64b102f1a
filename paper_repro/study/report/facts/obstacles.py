"""Facts about where the replication was hard: F19, parallel LCB, and pruning."""

import numpy as np

from paper_repro.study.report.common.wording import listed, named, signed, span
from paper_repro.study.report.facts.record import Facts
from paper_repro.study.statistics.replicated import published
from paper_repro.study.trials import plan
from paper_repro.study.trials.algorithms import parts
from paper_repro.study.trials.settings import whole_study

FATES = {"fits": "fits", "open": "stays open", "ruled out": "is ruled out"}


def least_distance(facts: Facts) -> None:
    """The pilot's choice of CORS-RBF's constraint."""
    candidates = facts.read("constraint").set_index("variant")
    first = candidates.iloc[0]
    chosen = candidates[candidates.chosen].iloc[0]
    change = plan.variants(facts.params)[chosen.name]["change"]["hard"]
    in_force = parts(facts.params["reading"]).hard
    is_adopted = all(getattr(in_force, key) == value for key, value in change.items())
    facts.expect(is_adopted, "the tables use the least distance that the pilot chooses")
    facts.state(
        least=np.format_float_positional(in_force.least_distance),
        chosen=change["least_distance"],
        pilot_means=chosen.means,
    )
    for key, candidate in (("first", first), ("chosen", chosen)):
        facts[f"f19_{key}"] = f"{candidate.f19:.2f} ± {candidate.f19_error:.2f}"
        facts[f"misfit_{key}"] = f"{candidate.misfit:.1f}"
        facts[f"rest_{key}"] = f"{candidate.misfit_without_f19:.1f}"
        facts[f"crowded_{key}"] = f"{candidate.crowded_pct:.0f}"

    theirs = (
        published().query("table == 4 and problem == 'f19' and algorithm == 'cors-rbf'").iloc[0]
    )
    error = theirs.sd / np.sqrt(theirs.n)
    facts.state(f19_article=f"{theirs['mean']:.2f} ± {error:.2f}")
    z = abs(chosen.f19 - theirs["mean"]) / np.hypot(error, chosen.f19_error)
    facts.expect(chosen.name == "least-1e-3" and z < 2, "a larger least distance closes the gap")
    ruled_out = set(candidates.index[candidates.rates_differing > 0])
    facts.expect(ruled_out == {"least-1e-2", "squared"}, "two candidates are out")
    facts.expect(abs(first.misfit_without_f19 - chosen.misfit_without_f19) < 6, "only F19 decides")


def other_readings(facts: Facts) -> None:
    """The pilot's other variants that move a result."""
    variants = plan.variants(facts.params)
    shifts = facts.read("sensitivity_shifts")
    is_candidate = shifts.variant.isin(facts.read("constraint").variant)
    movers = shifts.variant[(shifts.p_holm < facts.alpha) & ~is_candidate]
    facts.state(movers=listed(f"“{variants[name]['label']}”" for name in movers))


def lcb(facts: Facts) -> None:
    """Table 7, and its distance from the article's."""
    cells = facts.read("replicated").query("table == 7")
    means = cells.pivot_table("mean", "problem", "algorithm")
    gaps = facts.read("lcb_gaps").set_index("problem")
    facts.state(
        lcb_lower=(means.lcb < means["ego-pei"]).sum(),
        lcb_higher=(gaps.z_lcb > 0).sum(),
        lcb_wins=named(cells.problem[cells.h > 0]),
        lcb_losses=named(cells.problem[cells.h < 0]),
        lcb_apart=named(gaps.index[gaps.z_lcb.abs() > 3]),
        lcb_z=f"{gaps.z_lcb.max():.1f}",
    )
    facts.state(lcb_faces=f"{gaps.on_a_face_pct['f18']:.0f}")
    facts.expect(gaps["z_ego-pei"].abs().max() < 3, "EGO-PEI agrees where LCB does not")


def lcb_guesses(facts: Facts) -> None:
    """What became of each guess at the authors' LCB."""
    guesses = facts.read("lcb_guesses")
    probes = whole_study(facts.params)["probes"]
    fates = []
    for name, probe in probes.items():
        key = f"guess_{name.replace('-', '_')}"
        facts[key] = "has not been run"
        if probe and len(own := guesses[guesses.guess == probe["label"]]):
            fate = FATES[own.verdict.iloc[0]]
            zs = listed(f"{signed(row.z, 1)} on {row.problem.upper()}" for row in own.itertuples())
            facts[key] = f"{fate} (z = {zs})"
            fates.append(f"“{probe['label']}” {fate}")
    facts.state(guesses=listed(fates))

    z = guesses.set_index(["problem", "guess"]).z
    with_lower_weight = z["f18", probes["root-two"]["label"]]
    facts.expect(abs(with_lower_weight) < 2, "a lower weight closes the gap on F18")
    facts.expect((z["f16"] < -2).all(), "every guess ends below the article's LCB on F16")


def pruning(facts: Facts) -> None:
    """The article's test of it."""
    control = facts.read("pruning_control").iloc[0]
    late_fits = facts.read("pruning_curves").query(
        "measure == 'fit_seconds' and cycle > 0.8 * cycle.max()"
    )
    seconds = late_fits.groupby("variant")["mean"].mean()
    facts.state(
        prune_start=int(control.start),
        prune_then=f"{control.error_then:.3f}",
        prune_margin=f"{control.margin:.3f}",
        prune_end=f"{control.error_at_end:.3f}",
        prune_saves=f"{seconds['plain'] / seconds['pruned']:.0f}",
    )
    lost_by_stopping = control.error_then - control.error_at_end
    facts.expect(lost_by_stopping < control.margin, "stopping passes the pruning test")


def pruning_on_bbob(facts: Facts) -> None:
    """Our test of it, which can fail."""
    shares = facts.read("pruning_shares")
    verdicts = []
    for verdict, own in shares.groupby("verdict"):
        cases = [
            f"on {name.upper()} with {listed(map(str, kept))} points"
            for name, kept in own.groupby("problem").kept
        ]
        verdicts.append(f"{verdict} {', and '.join(cases)}")
    facts.state(prune_verdicts="; ".join(verdicts), prune_shares=span(100 * shares.share))


TOPICS = (least_distance, other_readings, lcb, lcb_guesses, pruning, pruning_on_bbob)
