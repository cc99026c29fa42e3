"""Made-up tables of features, whose groups do not differ unless a test makes them."""

import numpy as np
import pandas as pd

from suite import Dataset

COUNT = 40
IDS = [f"s{number:02}" for number in range(COUNT)]
IS_CASE = np.arange(COUNT) % 2 == 1
GROUPS = np.where(IS_CASE, "ADHD", "HC")
POWERS = ("theta_Fz", "theta_Cz", "alpha_Fz", "alpha_Cz")


def wide(seed=0, headings=POWERS, **columns):
    values = np.random.default_rng(seed).lognormal(size=(COUNT, len(headings)))
    return pd.DataFrame(values, columns=headings).assign(id=IDS, group=GROUPS, **columns)


def repeated(rows, seed=0):
    """Each person has rows that are alike."""
    rng = np.random.default_rng(seed)
    own = np.repeat(rng.normal(size=(COUNT, 12)), rows, axis=0)
    table = pd.DataFrame(own + 0.3 * rng.normal(size=own.shape)).add_prefix("power_")
    return table.assign(id=np.repeat(IDS, rows), group=np.repeat(GROUPS, rows))


def tidy(values=("power",), **keys):
    """A row for each person and each combination of the keys."""
    table = pd.MultiIndex.from_product([IDS, *keys.values()], names=["id", *keys]).to_frame(index=False)
    table["group"] = table.id.map(dict(zip(IDS, GROUPS, strict=True)))
    table[list(values)] = np.random.default_rng(0).normal(size=(len(table), len(values)))
    return table


def made(table, **card):
    return Dataset.from_table(table, **{"person": "id", "label": "group", "name": "features"} | card)


def roles(dataset):
    return {column.column: column.role for column in dataset.roles}


def warnings(dataset):
    return " ".join(f"{problem.file} {problem.message}" for problem in dataset.problems)


def values(dataset):
    """All rows as they are stored, with their people as the index."""
    rows = [person.recordings[0] for person in dataset.people]
    return pd.concat(pd.DataFrame(own.values, [own.name] * len(own.values), own.columns) for own in rows)
