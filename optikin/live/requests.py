"""Checks and answers the live page's request for a design."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from optikin._errors import InputError
from optikin.live.designs.handles import Handle, Kind
from optikin.live.session import Session


class _Checked(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Drag(_Checked):
    """A handle, and the place that it is dragged `to` at this `share` of the cycle."""

    kind: Kind
    number: Annotated[int, Field(ge=0)]
    parameters: list[str]
    share: Annotated[float, Field(ge=0, le=1)]
    to: tuple[float, float]


class _Request(_Checked):
    changes: dict[str, float | str] = {}
    case: str | None = None
    drag: _Drag | None = None
    on_steps: bool = False  # whether to put the changes on their steps first
    is_settled: bool = True
    keeps_case: bool = False
    with_forces: bool = False


def design(session: Session, body: dict[str, Any]) -> dict[str, Any]:
    """The design's view. "moved" has the parameters that a drag, or the steps, have changed."""
    try:
        asked = _Request.model_validate(body)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{'.'.join(map(str, fault['loc'][:2]))}: {fault['msg']}") from None
    moved: dict[str, Any] = session.bench.on_steps(asked.changes) if asked.on_steps else {}
    if drag := asked.drag:
        handle = Handle(drag.kind, drag.number, drag.parameters)
        moved |= session.bench.dragged(
            asked.changes, asked.case, handle, drag.share, complex(*drag.to)
        )
    how = asked.model_dump(include={"is_settled", "keeps_case", "with_forces"})
    return session.design(asked.changes | moved, asked.case, **how) | {"moved": moved}
