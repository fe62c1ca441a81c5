import numpy as np
import pandas as pd

import stockfit


def test_the_command_and_python_give_the_same_table(command, tmp_path):
    assert command("simulate", "logistic", "--set", "r=0.3", "--out", tmp_path)[0] == 0
    written = pd.read_csv(tmp_path / "trajectory.csv")
    pd.testing.assert_frame_equal(written, stockfit.simulate("logistic", settings={"r": 0.3}).trajectory)
    np.testing.assert_allclose(written["x"], 100 / (1 + 19 * np.exp(-0.3 * written["time"])), 1e-7)
    assert (tmp_path / "figures" / "trajectory.png").stat().st_size > 1000


def test_the_papers_claims_are_a_table():
    assert stockfit.reproduce_papers(progress=False)["holds"].iloc[0]
