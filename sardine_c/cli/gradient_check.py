"""`-dd`: the exact gradient against finite differences. It asks nothing and writes no file."""

from __future__ import annotations

from sardine_c.assessment.fitting import FitOptions, box_of
from sardine_c.assessment.model import Model
from sardine_c.inference.differences import gradient_errors
from sardine_c.inference.mode import descend

TOLERANCE = 1e-5
DISAGREES = 1


def check_gradient(model: Model, options: FitOptions, evaluations: int) -> int:
    model = model.up_to_phase(options.last_phase)
    objective, box, x = model.new_objective(), box_of(model.parameters), model.start
    if evaluations:
        x = descend(objective, x, box, 0, evaluations).x
    exact, differences, errors = gradient_errors(objective, x, box)
    width = max(map(len, model.labels))
    print(f"{'parameter':<{width}} {'value':>13} {'exact':>15} {'differences':>15} {'relative gap':>13}")
    for row in zip(model.labels, x, exact, differences, errors, strict=True):
        print("{:<{width}} {:13.6g} {:15.8g} {:15.8g} {:13.1e}".format(*row, width=width))
    agrees = bool(errors.max() < TOLERANCE)
    verdict = "agrees with" if agrees else "DISAGREES with"
    print(
        f"\nThe gradient {verdict} differences; worst: {model.labels[errors.argmax()]}, {errors.max():.1e}."
    )
    return 0 if agrees else DISAGREES
