# vectorised
"""The samplers' inner loops. They are one extension so that they share a build."""

import numpy as np

from libc.math cimport INFINITY, M_PI, atan, cos, exp, fabs, isfinite, log, log1p, sin, sqrt, tan
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from sardine_c.compiled.objective cimport ModelObjective, Objective
from sardine_c.compiled.simd cimport LANES, add_to, lane_sum, load, splat, store, vec, vexp, vlog

include "samplers/vectors.pxi"
include "samplers/standardised.pxi"
include "samplers/nuts.pxi"
include "samplers/random_walk.pxi"
