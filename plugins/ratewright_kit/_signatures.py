"""An extension of griffe that shows the fields of attrs classes in the API reference."""

from __future__ import annotations

import inspect
import pkgutil
from typing import Any

import attrs
import griffe


class AttrsSignatures(griffe.Extension):
    """Gives each attrs class the `__init__` that attrs writes, which is not in the source.

    A docstring that lists `Attributes` limits the signature to those. If the class cannot be made
    from them alone, it gets none: it has a constructor such as `read`.
    """

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        if "__init__" in cls.members or not any("attrs." in str(d.value) for d in cls.decorators):
            return
        made = pkgutil.resolve_name(cls.path)
        listed = _listed(cls) or set(attrs.fields_dict(made))
        shown, skipped = [], False
        for name, parameter in inspect.signature(made).parameters.items():
            if name not in listed:
                if parameter.default is parameter.empty:
                    return
                skipped = True
                continue
            by_name = skipped or parameter.kind is parameter.KEYWORD_ONLY
            kinds = griffe.ParameterKind
            shown.append(
                griffe.Parameter(
                    name,
                    annotation=getattr(cls.all_members.get(name), "annotation", None),
                    kind=kinds.keyword_only if by_name else kinds.positional_or_keyword,
                    default=_default(parameter),
                )
            )
        if shown:
            own = griffe.Parameter("self", kind=griffe.ParameterKind.positional_or_keyword)
            init = griffe.Function("__init__", parameters=griffe.Parameters(own, *shown))
            cls.set_member("__init__", init)


def _listed(cls: griffe.Class) -> set[str]:
    sections = cls.docstring.parse("google") if cls.docstring else []
    lists = (each for each in sections if isinstance(each, griffe.DocstringSectionAttributes))
    return {attribute.name for each in lists for attribute in each.value}


def _default(parameter: inspect.Parameter) -> str | None:
    if parameter.default is parameter.empty:
        return None
    is_plain = type(parameter.default) in (type(None), bool, int, float, str, tuple)
    return repr(parameter.default) if is_plain else "..."
