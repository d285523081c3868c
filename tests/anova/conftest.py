import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="module")
def trial():
    """Unbalanced. `arm` shifts y1, and nothing else acts."""
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(
        {
            "arm": rng.choice(["drug", "placebo", "usual"], 90),
            "sex": rng.choice(["f", "m"], 90),
            "age": rng.normal(50, 10, 90),
        }
    )
    y1, y2 = rng.standard_normal((2, 90))
    return frame.assign(y1=y1 + 1.5 * (frame["arm"] == "drug"), y2=y2)
