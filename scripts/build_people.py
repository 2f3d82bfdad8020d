"""Writes age-*.toml in distributions/people and exposure: python scripts/build_people.py FOLDER

FOLDER holds sheds-physiology.csv (EPA SHEDS-HT) and basal-ventilation.csv (EPA source2dose). Each
year of age and each sex has the same weight, and the mixture is summarised as a lognormal.

The sets under exposure/ add published dust ingestion. docs/explanation/doses.md gives the papers,
from whose abstracts the rates below are model-transcribed.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

PEOPLE = Path(__file__).parents[1] / "distributions" / "people"
EXPOSURE = PEOPLE.with_name("exposure")
AWAKE_OVER_BASAL = 2.2  # as in source2dose
# The ages, then what is assumed: hours of sleep, and dust swallowed in mg/d.
GROUPS = [(0, 0, 14, 30), (1, 2, 12, 60), (3, 5, 11, 60), (6, 11, 10, 60), (12, 19, 9, 30)]
GROUPS += [(20, 69, 8, 30), (70, 99, 8, 30)]

WILSON, HUBBARD = "Wilson et al. 2013", "Hubbard et al. 2022"
OZKAYNAK_2011, OZKAYNAK_2022 = "Özkaynak et al. 2011", "Özkaynak et al. 2022"
META_ANALYSIS = "EPA's meta-analysis of 2024"
# Dust's share of soil plus dust, in Özkaynak 2011 and for Wilson's toddlers.
DUST_SHARES = (27 / 68, 41 / 61)
# Between children aged 3 to 5, for soil plus dust, in Özkaynak 2011.
GSD_BETWEEN_PEOPLE = 3.3
# Assumed. The sources share data and models, so their agreement overstates what is known.
LEAST_GSD_OF_MEAN = 1.5


def dust_in(*totals):
    """The rates of dust alone that these rates of soil plus dust may stand for."""
    return [total * share for total in totals for share in DUST_SHARES]


# Each source's arithmetic means of dust alone, in mg/d. Two totals are the ends of a range.
YOUNG = {OZKAYNAK_2022: dust_in(60), META_ANALYSIS: dust_in(56, 72)}
# Wilson's abstract has no rate for younger adults, so that of seniors is assumed for them too.
ADULT = {WILSON: [3.8 - 1.2], HUBBARD: dust_in(7), META_ANALYSIS: dust_in(12, 32)}
DUST_INGESTION = {
    "age-0": (
        "An infant under 1",
        {
            # All that is swallowed in the first six months is assumed to be dust.
            OZKAYNAK_2022: [(35 + later) / 2 for later in dust_in(60)],
            META_ANALYSIS: dust_in(36, 68),
        },
    ),
    "age-1-2": ("A child aged 1 to 2", {WILSON: [41], **YOUNG}),
    "age-3-5": ("A child aged 3 to 5", {WILSON: [41], OZKAYNAK_2011: [20 + 7], **YOUNG}),
    "age-6-11": ("A child aged 6 to 11", YOUNG),
    "age-12-19": (
        "An adolescent aged 12 to 19",
        {WILSON: [2.2], OZKAYNAK_2022: dust_in(20), META_ANALYSIS: dust_in(12, 32)},
    ),
    "age-20-69": ("An adult aged 20 to 69", ADULT),
    "age-70-99": ("An adult aged 70 to 99", ADULT),
}


def mixture(log_means, log_sds):
    """The median and GSD of equally weighted lognormals."""
    variance = np.mean(np.square(log_sds)) + np.var(log_means)
    return np.exp(np.mean(log_means)), np.exp(np.sqrt(variance))


def line(name, median, gsd, unit, basis, source):
    return (
        f'{name} = {{ dist = "lognormal", median = "{median:.3g} {unit}", gsd = {gsd:.3g}, '
        f'kind = "variability", basis = "{basis}", source = "{source}" }}\n'
    )


def group(bodies, breathing, first, last, sleep, dust):
    people = bodies[bodies.age.between(first, last)].merge(
        breathing, left_on="gender", right_on="sex"
    )
    people = people[people.age.between(people.minage, people.maxage)]
    log_sds = np.sqrt(np.log1p((people.std_ve / people.mean_ve) ** 2))
    basal, basal_gsd = mixture(np.log(people.mean_ve) - log_sds**2 / 2, log_sds)
    daily = basal * (sleep + AWAKE_OVER_BASAL * (24 - sleep)) / 24
    # Adults' heights are given as a line on the logarithm of their mass.
    height = people.hgtmean.fillna(people.hgtinter + people.hgtslope * people.wgtmean)
    skin = mixture((np.log(height / 3600) + people.wgtmean) / 2, people.wgtstdev / 2)
    ages = "under 1" if last == 0 else f"{first} to {last}"
    return "".join(
        [
            "# Written by scripts/build_people.py.\n",
            f'title = "People aged {ages}"\n\n[parameters]\n',
            line(
                "body_mass",
                *mixture(people.wgtmean, people.wgtstdev),
                "kg",
                "derived",
                "EPA SHEDS-HT's body masses, over these ages and both sexes",
            ),
            line(
                "inhalation_rate",
                daily,
                basal_gsd,
                "m^3/d",
                "derived",
                f"EPA source2dose's basal rates, times {AWAKE_OVER_BASAL} while awake; "
                f"{sleep} h of sleep is assumed",
            ),
            line("dust_ingestion_rate", dust, 2, "mg/d", "assumed", f"people aged {ages}"),
            line(
                "skin_area",
                *skin,
                "m^2",
                "assumed",
                "all the skin, as the root of height (cm) times mass (kg) over 3600",
            ),
        ]
    )


def sets(folder):
    bodies = pd.read_csv(folder / "sheds-physiology.csv")
    breathing = pd.read_csv(folder / "basal-ventilation.csv")
    return {
        f"age-{first}-{last}" if last else "age-0": group(bodies, breathing, first, last, *assumed)
        for first, last, *assumed in GROUPS
    }


def exposure_set(name, title, means):
    """The sources have equal weights. How far they differ is the uncertainty of the mean."""
    logs = [np.log(rates) for rates in means.values()]
    centres = [np.mean(each) for each in logs]
    mean = np.exp(np.mean(centres))
    variance = np.var(centres, ddof=1) + np.mean([np.var(each) for each in logs])
    gsd = np.exp(np.sqrt(variance))
    median = mean * np.exp(-(np.log(GSD_BETWEEN_PEOPLE) ** 2) / 2)
    if gsd >= LEAST_GSD_OF_MEAN:
        basis, reason = "derived", f"how far the means differ between {', '.join(means)}"
    else:
        basis, reason = "assumed", f"the sources differ by a GSD of {gsd:.2g}, but share their data"
    rate = line(
        "dust_ingestion_rate",
        float(f"{median:.2g}"),
        GSD_BETWEEN_PEOPLE,
        "mg/d",
        "derived",
        f"a mean of {mean:.2g} mg/d of dust alone, from {', '.join(means)}; "
        f"the GSD is that of soil plus dust at ages 3 to 5 in {OZKAYNAK_2011}",
    )
    return (
        "# Written by scripts/build_people.py.\n"
        f'title = "{title}"\ninclude = ["people/{name}"]\n\n[parameters]\n{rate}'
        'dust_ingestion_factor = { dist = "lognormal", median = 1, '
        f'gsd = {max(gsd, LEAST_GSD_OF_MEAN):.2g}, kind = "uncertainty", '
        f'basis = "{basis}", source = "{reason}" }}\n'
    )


def exposure_sets():
    return {name: exposure_set(name, *entry) for name, entry in DUST_INGESTION.items()}


if __name__ == "__main__":
    for name, text in exposure_sets().items():
        (EXPOSURE / f"{name}.toml").write_text(text, encoding="utf-8")
    for name, text in sets(Path(sys.argv[1])).items():
        (PEOPLE / f"{name}.toml").write_text(text, encoding="utf-8")
