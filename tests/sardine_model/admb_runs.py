"""The runs for which ADMB's answers are known."""

from typing import NamedTuple

import sardine_c
from tests.support import CASE_NAMES, CASES, outside


class AdmbRun(NamedTuple):
    case: str
    variants: tuple = ()

    @property
    def data_folder(self):
        return outside("real/cadiz-anchovy") if self.case == "cadiz-anchovy" else CASES / self.case

    @property
    def folder(self):
        return self.data_folder / "_".join(["variant", *self.variants]) if self.variants else self.data_folder

    def load(self, pin):
        return sardine_c.load(self.data_folder / "sardine.dat", pin and self.folder / pin, self.variants)

    def __str__(self):
        return "+".join([self.case, *self.variants])


BASE_RUNS = [AdmbRun(name) for name in CASE_NAMES]
ADMB_RUNS = [
    *BASE_RUNS,
    AdmbRun("ajms2015-two", ("A-3", "C-2", "D-3")),
    AdmbRun("swg2016-single", ("BH", "init1")),
    AdmbRun("cadiz-anchovy"),
]
