"""Distributions of a repair or switching time, each scaled to a mean of 1."""

import math
from functools import cache
from typing import NamedTuple

from topo.errors import did_you_mean, quote

# The shape is the order of an Erlang distribution, and σ/μ of the normal before it is cut at zero.
_DEFAULT_SHAPES = {"exponential": None, "fixed": None, "erlang": 2.0, "rayleigh": None, "normal": 0.3}
_OTHER_NAMES = {"truncated-normal": "normal", "deterministic": "fixed", "constant": "fixed"}
_HIGHEST_ORDER = 100


class Distribution(NamedTuple):
    name: str = "exponential"
    shape: float | None = None

    def __str__(self) -> str:
        return self.name if self.shape is None else f"{self.name}:{self.shape:.15g}"


def distribution(spelling: object) -> Distribution:
    """Read ``exponential``, ``fixed``, ``rayleigh``, ``erlang:3`` or ``normal:0.25``."""
    name, _, typed = str(spelling).strip().casefold().partition(":")
    name = name.strip().replace("_", "-").replace(" ", "-")
    name = _OTHER_NAMES.get(name, name)
    if name not in _DEFAULT_SHAPES:
        hint = did_you_mean(name, _DEFAULT_SHAPES, f"Use {', '.join(_DEFAULT_SHAPES)}.")
        raise ValueError(f"{quote(spelling)} is not a distribution.{hint}")
    if not typed:
        return Distribution(name, _DEFAULT_SHAPES[name])
    try:
        shape = float(typed)
    except ValueError:
        shape = math.nan
    if (name == "erlang" and shape.is_integer() and 1 <= shape <= _HIGHEST_ORDER) or (
        name == "normal" and 0.001 <= shape <= 1000
    ):
        return Distribution(name, shape)
    raise ValueError(
        f"{quote(spelling)} has a bad shape. Write erlang:K with K from 1 to {_HIGHEST_ORDER},"
        " or normal:S with a spread S from 0.001 to 1000."
    )


def _log_tails(law: Distribution, x: float) -> tuple[float, float]:
    """The logarithms of 1 − F(x), and of its integral from x on."""
    import numpy as np
    from scipy.special import erfcx, gammaln, log_ndtr, logsumexp, xlogy

    if law.shape is None:  # Rayleigh
        z = math.sqrt(math.pi) * x / 2
        return -z * z, math.log(erfcx(z)) - z * z
    if law.name == "erlang":
        stages = np.arange(law.shape)
        terms = xlogy(stages, law.shape * x) - gammaln(stages + 1) - law.shape * x
        return float(logsumexp(terms)), float(logsumexp(terms, b=1 - stages / law.shape))

    def log_loss(z: float) -> float:
        """The logarithm of the standard normal loss function: the integral of its tail from z on."""
        if z < 0:
            return math.log(math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * math.exp(log_ndtr(-z)))
        rest = 1 - z * math.sqrt(math.pi / 2) * erfcx(z / math.sqrt(2)) if z < 1e3 else 1 / (z * z)
        return math.log(rest / math.sqrt(2 * math.pi)) - z * z / 2

    cut = -1 / law.shape
    log_kept = log_ndtr(-cut)
    z = cut + x * math.exp(log_loss(cut) - log_kept)
    return float(log_ndtr(-z) - log_kept), log_loss(z) - log_loss(cut)


def overrun(law: Distribution, mean: float, allowed: float) -> float:
    """The chance that a time with this mean is longer than allowed."""
    if law.name == "fixed" or mean == 0:
        return float(mean > allowed)
    x = allowed / mean
    return math.exp(-x if law.name == "exponential" else _log_tails(law, x)[0])


@cache
def log_repair_integral(law: Distribution, broken: int, crews: int) -> float:
    """log I(j, l) = log ∫ x^(j−l)/(j−l)! · G(x)^(l−1)/(l−1)! · (1 − F(x)) dx, with l capped at j."""
    crews = min(crews, broken)
    queued = broken - crews
    if law.name == "fixed" or queued == 0:
        return -math.lgamma(broken + 1)
    if law.name == "exponential":
        return -math.lgamma(crews + 1) - queued * math.log(crews)
    from scipy.integrate import quad
    from scipy.optimize import minimize_scalar

    def log_integrand(log_x: float) -> float:
        survival, tail = _log_tails(law, math.exp(log_x))
        return (queued + 1) * log_x + (crews - 1) * tail + survival

    # Fifty spares would overflow a float, so the integrand is taken relative to its one peak.
    peak = minimize_scalar(lambda log_x: -log_integrand(log_x), bounds=(-12, 9), method="bounded").x
    top = log_integrand(peak)
    steps = [peak + sign * step for step in (0.003, 0.03, 0.3, 2) for sign in (-1, 1)]
    area = quad(
        lambda log_x: math.exp(log_integrand(log_x) - top),
        peak - 25,
        peak + 6,
        points=steps,
        epsabs=0,
        epsrel=1e-11,
        limit=200,
        full_output=True,
    )[0]
    return top + math.log(area) - math.lgamma(queued + 1) - math.lgamma(crews)
