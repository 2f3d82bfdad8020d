"""Writes distributions/people/age-*.toml: python scripts/build_people.py FOLDER

FOLDER holds sheds-physiology.csv (EPA SHEDS-HT) and basal-ventilation.csv (EPA source2dose). Each
year of age and each sex has the same weight, and the mixture is summarised as a lognormal.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

PEOPLE = Path(__file__).parents[1] / "distributions" / "people"
AWAKE_OVER_BASAL = 2.2  # as in source2dose
# The ages, then what is assumed: hours of sleep, and dust swallowed in mg/d.
GROUPS = [(0, 0, 14, 30), (1, 2, 12, 60), (3, 5, 11, 60), (6, 11, 10, 60), (12, 19, 9, 30)]
GROUPS += [(20, 69, 8, 30), (70, 99, 8, 30)]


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


if __name__ == "__main__":
    for name, text in sets(Path(sys.argv[1])).items():
        (PEOPLE / f"{name}.toml").write_text(text, encoding="utf-8")
