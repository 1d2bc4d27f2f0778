"""The only code that calls an exact answer optimal. A method or a reduction hands it a candidate."""

from pinsot._certificate.certify import Candidate, Tolerance, certify, measured
from pinsot._certificate.potentials import coupling_of, marginals_of

__all__ = ["Candidate", "Tolerance", "certify", "coupling_of", "marginals_of", "measured"]
