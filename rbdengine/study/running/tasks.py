"""Performing one task, inside a worker process."""

import pickle
from dataclasses import replace
from typing import Any

from rbdengine.analysis.audit import audit
from rbdengine.diagram.model import Diagram
from rbdengine.errors import RbdError
from rbdengine.hooks.kinds import Optimizer
from rbdengine.hooks.registry import find_optimizer
from rbdengine.search.optimize import optimize
from rbdengine.search.result import Result
from rbdengine.study.plan.model import Study, Task
from rbdengine.study.store.records import encode, encode_failure

_KEPT = (
    "status",
    "reliability",
    "unreliability",
    "evaluations",
    "seconds",
    "design",
    "constraints",
)


class Performer:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._classes: dict[str, type[Optimizer]] = {}

    def perform(self, task: Task) -> bytes:
        """The task's record. Whatever goes wrong in it is a record too."""
        try:
            if task.setting is None:
                return encode(task, self._reference(task.diagram))
            return encode(task, self._run(task.diagram, task.setting, task.seed))
        except RbdError as error:
            return encode_failure(task, str(error))
        except BaseException as error:  # A plugin may call sys.exit.
            return encode_failure(task, f"{type(error).__name__}: {error}")

    def _run(self, diagram: int, setting: int, seed: int | None) -> dict[str, Any]:
        study = self._study
        # Given the class, each run makes its own instance, so no state ties it to those before it.
        optimizer, params = self._class(study.settings[setting].algorithm), study.params_of(setting)
        # The workers already fill the cores.
        keys = {**vars(study.conditions_of(setting)), "jobs": 1, "params": params, "seed": seed}
        result = optimize(study.subjects[diagram].diagram, optimizer, **keys)
        if result.interrupted:
            raise KeyboardInterrupt("raised by the optimizer")
        return {**_content(result), "history": result.history}

    def _class(self, name: str) -> type[Optimizer]:
        if name not in self._classes:
            definition = self._study.algorithms[name].definition
            self._classes[name] = pickle.loads(definition) if definition else find_optimizer(name)
        return self._classes[name]

    def _reference(self, index: int) -> dict[str, Any]:
        diagram, conditions = self._study.subjects[index].diagram, self._study.conditions
        result = optimize(
            diagram,
            "exact",
            seed=self._study.seeds.start,
            time_limit=self._study.proof_time,
            jobs=1,
            minimize=conditions.minimize,
            min_reliability=conditions.min_reliability,
        )
        proof = {"gap": result.gap, "proof_time": self._study.proof_time}
        return {**_content(result), **proof, "claims": _claims(diagram)}


def _claims(diagram: Diagram) -> list[dict[str, str]]:
    try:
        return [{"verdict": each.verdict, "reason": each.reason} for each in audit(diagram)]
    except RbdError as error:
        return [{"verdict": "unverifiable", "reason": str(error)}] * len(diagram.published)


def _content(result: Result) -> dict[str, Any]:
    # Without its diagram a result gathers no assumptions, which a record does not keep.
    document = replace(result, diagram=None).to_json()
    kept = {key: document[key] for key in _KEPT}
    return {**kept, "objective": result.objective, "notes": result.notes}
