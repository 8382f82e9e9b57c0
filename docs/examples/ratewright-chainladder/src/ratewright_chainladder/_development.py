"""Link ratios and Mack's errors, from whole triangles."""

from __future__ import annotations

import warnings
from typing import Any, Literal

import attrs
import numpy as np

from ratewright import Developer, Exhibit, ReserveMethod, Triangle, UnsupportedError, choice
from ratewright_chainladder._triangles import each_segment, flat

_ZEROS = {
    "it agrees with the bundled class: a zero at the first age": (
        "chainladder takes a zero for unknown, and leaves its ratio out of a volume average"
    )
}


@attrs.frozen
class LinkRatios(Developer):
    """Averages of link ratios, by `chainladder.Development`."""

    technique = "link-ratios"
    exempt = _ZEROS

    average: Literal["volume", "simple", "medial", "geometric", "regression"] = choice(
        "How an age's ratios are averaged.", "volume"
    )
    latest: int | None = choice("Use only the latest n ratios.", None, at_least=1)
    drop_extremes: bool = choice("Leave out the highest and the lowest ratio.", False)
    tail: float = choice("The factor from the last age to ultimate.", 1.0, above=0)

    def fitted(self, triangle: Any, **more: Any) -> Any:
        import chainladder as cl

        trim = self.drop_extremes or self.average == "medial" or None
        model = cl.Development(
            n_periods=self.latest or -1,
            average="simple" if self.average == "medial" else self.average,
            drop_high=trim,
            drop_low=trim,
            **more,
        )
        # It warns that an age with two ratios keeps both, which is what the technique asks for.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return model.fit_transform(triangle)

    def compute(self, triangle: Triangle) -> Exhibit:
        factors = [
            np.append(flat(self.fitted(each).ldf_)[: ages - 1], self.tail)
            for each, ages in zip(each_segment(triangle), triangle.on_grid.sum(1), strict=True)
        ]
        segment, age = np.nonzero(triangle.on_grid)
        rows = triangle.keys_at(segment, age=age)
        sheet = Exhibit("Development, by chainladder", rows, rows.columns, by=triangle.by)
        return sheet.value("factor", np.concatenate(factors), format="factor")


@attrs.frozen
class Mack(ReserveMethod):
    """Mack's standard errors, by `chainladder.MackChainladder`."""

    technique = "mack"
    exempt = _ZEROS

    developer: Developer | None = choice("Link ratios, whose choices are passed on.", None)
    last_sigma: Literal["mack", "log-linear"] = choice("How the last sigma is found.", "mack")

    def _fit(self, triangle: Any) -> Any:
        import chainladder as cl

        ours = LinkRatios()
        if self.developer is not None:
            chosen = {
                name: value
                for name, option in self.developer.options().items()
                if (value := getattr(self.developer, name)) != option.default
                and name != "benchmark_weight"
            }
            if self.developer.technique != ours.technique:
                raise UnsupportedError("it needs link-ratios", where="developer")
            ours = LinkRatios.configured(chosen)
        if ours.tail != 1:
            # Chainladder extrapolates an error for it, where the technique takes one as given.
            raise UnsupportedError("it takes no tail", where="developer")
        if ours.drop_extremes or ours.average == "medial":
            # Chainladder may then give an origin that is still developing an error of 0.
            raise UnsupportedError("it cannot leave out the extreme ratios", where="developer")
        fitted = ours.fitted(triangle, sigma_interpolation=self.last_sigma)
        return cl.MackChainladder().fit(fitted)

    def compute(self, losses: Triangle) -> Exhibit:
        if (losses.present.sum(axis=1) > losses.on_grid.sum(axis=1)).any():
            # Chainladder gives an origin that stops short of the last diagonal an ultimate of 0.
            raise UnsupportedError("every origin must run to the last diagonal")
        fits = [self._fit(each) for each in each_segment(losses)]
        ultimates = np.concatenate([flat(fit.ultimate_) for fit in fits])
        errors = np.concatenate([flat(fit.mack_std_err_.iloc[..., -1:]) for fit in fits])
        variances = [
            flat(fit.total_process_risk_)[-1] ** 2 + flat(fit.total_parameter_risk_)[-1] ** 2
            for fit in fits
        ]
        sheet = losses.diagonal("Mack, by chainladder").value("ultimate", ultimates)
        totals = sheet.by_segment().value("std_error", np.sqrt(variances))
        return sheet.value("std_error", errors).with_parts(
            totals=totals, **self._parameters(losses, fits)
        )

    def _parameters(self, losses: Triangle, fits: list[Any]) -> dict[str, Exhibit]:
        segment, age = np.nonzero(losses.next_index >= 0)
        rows, counts = losses.keys_at(segment, age=age), np.bincount(segment)

        def by_age(name: str) -> Any:
            pairs = zip(fits, counts, strict=True)
            return np.concatenate([flat(getattr(fit.X_, name))[:count] for fit, count in pairs])

        sheet = Exhibit("Factors and their variances", rows, rows.columns, by=losses.by)
        sheet = sheet.value("factor", by_age("ldf_")).value("variance", by_age("sigma_") ** 2)
        return dict.fromkeys(("pattern", "errors"), sheet.value("std_error", by_age("std_err_")))
