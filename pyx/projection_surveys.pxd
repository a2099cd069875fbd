# The observation model: A.13 to A.16 and A.28 to A.34.

from libc.math cimport exp, sqrt

from sardine_c.compiled.projection_population cimport correlated
from sardine_c.compiled.projection_types cimport (
    ANCHOVY, JANUARY_TO_MAY, MAY, SOUTH, WEST, Draw, Framework, Noise, Season, SurveyError, Year, quotient
)


cdef inline double error_factor(const SurveyError* survey, double abundance, double deviate) noexcept nogil:
    # A.29, A.30, A.32, A.33 and assumption 28: a scarcer stock is surveyed less precisely.
    cdef double sampling = survey.intercept + quotient(survey.slope, abundance)
    return exp(deviate * sqrt(min(survey.largest_cv * survey.largest_cv, sampling) + survey.extra_variance))


cdef inline double own_deviate(const double* deviates, Py_ssize_t j, double correlation) noexcept nogil:
    # Anchovy's error goes with that of the west or only sardine stock.
    return correlated(correlation, deviates[WEST], deviates[j]) if j == ANCHOVY else deviates[j]


cdef inline void survey_november(const Draw* draw, const Noise* noise, Year* year) noexcept nogil:
    # A.28
    cdef Py_ssize_t j
    cdef const SurveyError* survey
    cdef double deviate
    for j in range(3):
        if draw.stocks[j].n_ages:
            survey = &draw.stocks[j].november
            deviate = own_deviate(noise.november, j, draw.november_correlation)
            year.november_survey[j] = (
                survey.bias * year.biomass[j] * error_factor(survey, year.biomass[j], deviate)
            )


cdef inline double early_pulse(Py_ssize_t j, double survey_time) noexcept nogil:
    # A.34: years from 1 November to the catch before a survey `survey_time` months after 1 May.
    return 0.5 if j == ANCHOVY else (6 + survey_time) / 24


cdef inline void survey_recruits(
    const Framework* framework,
    const Draw* draw,
    const Noise* noise,
    const double* present,
    Season* season,
    Year* year,
) noexcept nogil:
    # A.31 from the recruits `present` at the survey, then the ratio r of A.13.
    cdef Py_ssize_t j
    cdef double expected[3]
    cdef double deviate, in_catch, in_survey
    for j in range(3):
        expected[j] = draw.stocks[j].recruit_survey.bias * present[j]
    expected[WEST] += framework.strays * expected[SOUTH]
    expected[SOUTH] *= 1 - framework.strays
    for j in range(3):
        if draw.stocks[j].n_ages:
            deviate = own_deviate(noise.recruit_survey, j, draw.recruit_survey_correlation)
            year.recruit_survey[j] = expected[j] * error_factor(
                &draw.stocks[j].recruit_survey, present[j], deviate
            )

    season.juvenile_ratio = quotient(present[WEST], present[ANCHOVY])
    season.may_residual = correlated(
        draw.bycatch_correlation[MAY], noise.bycatch[JANUARY_TO_MAY], noise.bycatch[MAY]
    )
    in_catch = draw.bycatch_scale[MAY] * season.juvenile_ratio
    in_catch *= exp(draw.bycatch_sd[MAY] * season.may_residual)
    in_survey = quotient(year.recruit_survey[WEST], year.recruit_survey[ANCHOVY])
    year.may_ratio = min(0.5 * (in_survey + in_catch), framework.fishery.may_ratio_max)  # assumption 23
