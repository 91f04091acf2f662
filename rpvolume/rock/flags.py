"""The reasons for which a sample is not an ordinary result. Stored volumes rely on this order."""

FAR = 0.05
"""An impedance that misses all that the model can produce by this share is not just noise."""

MEANINGS = {
    "null_input": "an input is null, its trace is dead, or it lies above the seabed",
    "impossible_input": "a fraction is outside 0 to 1, or porosity and shale, or sw and sg, add up to over 1",
    "non_reservoir": "too tight or too shaly: Sw is 1 and no fluid is substituted",
    "clipped_low": "the solution lay below its range, and is held at the lower limit",
    "clipped_high": "the solution lay above its range, and is held at the upper limit",
    "impossible_frame": "no physical dry rock fits: a case keeps the values in place",
    "resistivity_capped": "resistivity is held at resistivity.max",
    "missing_trace": "a companion cube has no live trace here",
    "two_solutions": "the impedance fits two solutions; the one with more brine or less porosity is taken",
    "horizon_gap": "a horizon has no value here, so the zone is unknown",
    "horizons_cross": "the sample lies between horizons that are in the wrong order",
    "prior_only": "impedance says nothing about Sw, so the posterior is the prior",
    "outside_model_range": "porosity or shale lies outside the elastic model's range of validity",
    "far_below_model": f"impedance is over {FAR:.0%} below all that the model can produce",
    "far_above_model": f"impedance is over {FAR:.0%} above all that the model can produce",
    "unexplained": "nothing in the prior comes within five errors of the impedance",
    "impossible_pressure": "a case leaves no effective pressure, or no pore pressure, and is null",
    "phase_change": "in a case, oil is below its bubble point, or CO2 within 0.15 MPa of its boiling line",
}
OF_PRESSURE = ("impossible_pressure", "phase_change")
BITS = {name: 1 << position for position, name in enumerate(MEANINGS)}

SOLVED = "solved"
"""Counted like a flag, but not stored: Sw or porosity was solved from impedance here."""
OPEN = "no_contact"
"""Counted like a flag, but not stored: Sw was solved here, and no compartment gives a contact."""


ADDED = "hydrocarbon_added"
"""Counted like a flag, but not stored: a case's cube puts hydrocarbon in wet rock, and the case has no 'where'."""
UNSTORED = (SOLVED, OPEN, ADDED)
DEFERRED = "deferred"
"""Neither stored nor counted: a GPU's main kernel has left this sample to its second one."""
