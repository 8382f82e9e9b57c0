# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright as rw
import ratewright_stochastic._backtest
import ratewright_stochastic._bootstrap
import ratewright_stochastic._clark
import ratewright_stochastic._mack
import ratewright_stochastic._odp
from ratewright_stochastic._schedule_p import schedule_p

__all__ = ["Backtest", "Clark", "Mack", "OdpBootstrap", "OdpGlm", "schedule_p"]

class Backtest(ratewright_stochastic._backtest.Backtest):
    def __init__(
        self,
        *,
        as_of: str | int,
        method: rw.ReserveMethod | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        group: abc.Sequence[str | int] | str | int = ...,
        positive_only: bool = ...,
    ) -> None: ...

class Clark(ratewright_stochastic._clark.Clark):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        confidence: float | str | rw.Figures = ...,
        curve: typing.Literal["log-logistic", "weibull"] = ...,
        form: typing.Literal["development", "cape-cod"] = ...,
        truncation_age: int | None = ...,
    ) -> None: ...

class Mack(ratewright_stochastic._mack.Mack):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        confidence: float | str | rw.Figures = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        last_sigma: typing.Literal["mack", "log-linear"] = ...,
        tail_sigma: rw.FiguresLike = ...,
        tail_std_error: rw.FiguresLike = ...,
    ) -> None: ...

class OdpBootstrap(ratewright_stochastic._bootstrap.OdpBootstrap):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        confidence: float | str | rw.Figures = ...,
        simulations: int = ...,
        seed: int = ...,
        percentiles: abc.Sequence[float | str | rw.Figures] | float | str | rw.Figures = ...,
        dispersion: rw.FiguresLike | None = ...,
    ) -> None: ...

class OdpGlm(ratewright_stochastic._odp.OdpGlm):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        confidence: float | str | rw.Figures = ...,
        dispersion: rw.FiguresLike | None = ...,
    ) -> None: ...
