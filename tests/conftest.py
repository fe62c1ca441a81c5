import numpy as np
import pytest


@pytest.fixture(scope="session")
def numerical_gradient():
    def central_differences(function, point, step=1e-6):
        gradient = np.empty(len(point))
        for i in range(len(point)):
            shift = np.zeros(len(point))
            shift[i] = step * max(1.0, abs(point[i]))
            gradient[i] = (function(point + shift) - function(point - shift)) / (2 * shift[i])
        return gradient

    return central_differences
