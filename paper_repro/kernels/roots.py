"""The roots of the theta search's steps, rounded as in the stored trials.

Those in 4 and 10 variables were computed with NumPy's power for AVX-512. Of all the roots that
their searches can take, it rounds the ones below down where the C library rounds up. That last
bit changes the path of about half of the trials in 10 variables, so every processor follows it.
"""

import math

_ROUNDED_DOWN = {  # variables, step, degree
    (4, 1.013959479790029, 5),
    (10, 1.0748733399206964, 5),
    (10, 1.0842268703014184, 4),
    (10, 1.0023131618421728, 5),
    (10, 1.0182146065309567, 4),
    (10, 1.013959479790029, 5),
}


def step_root(step: float, degree: int, variables: int) -> float:
    """step ** (1 / degree)."""
    root = float(step ** (1 / degree))
    return math.nextafter(root, 0) if (variables, step, degree) in _ROUNDED_DOWN else root
