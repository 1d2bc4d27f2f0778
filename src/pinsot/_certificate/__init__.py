"""The only code that calls an answer optimal. A method or a reduction hands it a candidate."""

from pinsot._certificate.certify import Candidate, Tolerance, certify, is_inflated, measured
from pinsot._certificate.entropic import Evidence, certify_entropic
from pinsot._certificate.potentials import coupling_of, marginals_of

__all__ = [
    "Candidate",
    "Evidence",
    "Tolerance",
    "certify",
    "certify_entropic",
    "coupling_of",
    "is_inflated",
    "marginals_of",
    "measured",
]
