"""A methods paragraph with references, written from what the result records."""

import json

from uqsvoc.references import SHIN_2014, WEI_2019, ZHANG_2009
from uqsvoc.report.answer import in_words, lower_first
from uqsvoc.report.results import Results

_DESIGNS = {
    "sobol": "scrambled Sobol points",
    "latin_hypercube": "Latin hypercube points",
    "random": "random points",
}
_SALTELLI = "Saltelli et al. 2010, Comput. Phys. Commun. 181:259, doi:10.1016/j.cpc.2009.09.018"
_SALIB = "Herman and Usher 2017, SALib, J. Open Source Softw. 2(9):97, doi:10.21105/joss.00097"
_INTERVALS = "with 95 % jackknife intervals over 16 independently scrambled sequences"
# By node. `{}` takes the node's attributes, and `[]` the reference's number.
_SENTENCES = {
    "percentiles": (
        "Uncertainty was propagated with {samples} {design}; the sampling errors of percentiles "
        "come from order statistics.",
        "",
    ),
    "local": (
        "Sensitivity coefficients were computed by raising and lowering each parameter by "
        "{percent:g} % [].",
        ZHANG_2009,
    ),
    "regression": (
        "Contributions to the variance{scale} come from a stepwise linear regression (p < "
        "{significance}) [].",
        SHIN_2014,
    ),
    "sobol": (
        f"First-order and total Sobol indices{{scale}} were estimated from {{samples}} base points "
        f"[], {_INTERVALS}.",
        _SALTELLI,
    ),
    "shapley": (
        f"Shapley effects{{scale}} were estimated from {{samples}} random orderings, {_INTERVALS}.",
        "",
    ),
    "morris": ("Morris screening{scale} used {samples} trajectories, through SALib [].", _SALIB),
    "fast": (
        "Extended FAST indices{scale} used {samples} points per input, through SALib [].",
        _SALIB,
    ),
    "pce": (
        "A sparse polynomial chaos expansion{scale} was fitted to {samples} runs by "
        "orthogonal matching pursuit, and checked by its leave-one-out error.",
        "",
    ),
    "delta": (
        "Delta indices were estimated from {samples} Monte Carlo samples through SALib [], with a "
        "noise floor from dummy inputs.",
        _SALIB,
    ),
    "pawn": (
        "PAWN indices were estimated from {samples} Monte Carlo samples through SALib [], with a "
        "noise floor from dummy inputs.",
        _SALIB,
    ),
    "nested_summary": (
        "Variability and uncertainty were kept apart in a two-dimensional Monte Carlo simulation "
        "of {uncertainty} by {variability} samples.",
        "",
    ),
    "factors": (
        "The variance over time was split among the logged factors one at a time [], and by "
        "Shapley values over all their combinations.",
        WEI_2019,
    ),
    "homes": (
        "Each home's own estimate holds its measured values fixed and samples the other inputs "
        "{samples} times.",
        "",
    ),
}


def methods(data: Results) -> tuple[str, list[str]]:
    """The paragraph, and its numbered references."""
    attrs, references = data.tree.attrs, list[str]()

    def cite(reference: str) -> str:
        references.extend([reference] * (reference not in references))
        return f"[{references.index(reference) + 1}]"

    model = f"the model '{attrs['model']}'"
    if attrs["model_reference"]:
        model += f" ({lower_first(attrs['model_summary'])}) {cite(attrs['model_reference'])}"
    uncertain = {row["name"] for row in data.inputs if row["kind"] != "fixed"}
    said = [
        f"Results were computed with {model} in uqsvoc {json.loads(attrs['versions'])['uqsvoc']} "
        f"(seed {attrs['seed']}).",
        f"Distributions were assigned to {len(uncertain)} of its "
        f"{len({row['name'] for row in data.inputs})} parameters.",
    ]
    if data.has("fits"):
        said.append(
            "Lognormal distributions were fitted to the measurements by maximum likelihood, with "
            "non-detects as left-censored values, and the uncertainty of each fit was sampled too."
        )
    pairs = [
        f"{' and '.join(c['between'])} ({c['spearman']:g})"
        for c in data.study.get("correlations", ())
    ]
    if pairs:
        said.append(f"A Gaussian copula gave these Spearman correlations: {in_words(pairs)}.")
    if uncertain and len(data.cases(data.outputs[0])) > 1:
        said.append("All cases share their draws, so comparisons and totals over them are paired.")
    for name, (sentence, reference) in _SENTENCES.items():
        for node in list(data.tree[name].children.values())[:1] if data.has(name) else ():
            facts = {str(key): value for key, value in node.attrs.items()}
            facts |= {
                "design": _DESIGNS.get(facts.get("design", "")),
                "percent": 100 * facts.get("step", 0),
            }
            facts["scale"] = " of the output's logarithm" * (facts.get("scale") == "log")
            said.append(
                sentence.format(**facts).replace("[]", cite(reference) if reference else "")
            )
    runs = json.loads(attrs["runs"]).values()
    if failed := sum(count for _, count in runs):
        said.append(
            f"{failed} of {sum(count for count, _ in runs)} model runs failed and were dropped."
        )
    return " ".join(said), references
