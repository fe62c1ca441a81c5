"""The factors in the order of a tornado plot."""

import numpy as np
import pandas as pd


def ranking(table: pd.DataFrame) -> pd.DataFrame:
    """Each factor's lowest and highest median, with the widest swing first."""
    base = table[table["analysis"] == "base"].set_index("quantity")["median"]
    others = table[(table["analysis"] != "base") & table["converged"]]
    rows = []
    for (quantity, factor), part in others.groupby(["quantity", "factor"], sort=False):
        low, high = (part.loc[place] for place in (part["median"].idxmin(), part["median"].idxmax()))
        ends = {
            f"{side}{ending}": row[column]
            for side, row in (("low", low), ("high", high))
            for ending, column in (("", "median"), ("_level", "level"), ("_q5", "q5"), ("_q95", "q95"))
        }
        swing = np.ptp([low["median"], high["median"], base[quantity]])
        rows.append({"quantity": quantity, "factor": factor, "swing": swing, "base": base[quantity], **ends})
    ranked = pd.DataFrame(rows, columns=None if rows else ["quantity", "factor", "swing"])
    return ranked.sort_values(["quantity", "swing"], ascending=[True, False], ignore_index=True)
