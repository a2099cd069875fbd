"""A catch rule to start from: sardine project --rule my_rules.py:Proportional:rate=0.05"""

from dataclasses import dataclass

import numpy as np

from sardine_c.omp import Limits, NovemberSurvey, Rule


@dataclass(frozen=True)
class Proportional(Rule):
    rate: float = 0.1

    def initial(self, seen: NovemberSurvey) -> Limits:
        anchovy = np.minimum(0.15 * seen.anchovy_biomass, 450)
        return Limits(self.rate * seen.sardine_biomass, anchovy, sardine_with_anchovy=0.1 * anchovy)
