"""The main program of a worker process: batches of tasks in, one record for each task out."""

import gc
import os
import pickle
import warnings

from rbdengine.errors import RbdWarning
from rbdengine.processes import Parent


def serve(parent: Parent) -> None:
    # The parent has shown what there is to say about the diagrams and plugins.
    warnings.simplefilter("ignore", RbdWarning)
    # Every run is timed, so none may begin as plain Python.
    os.environ.setdefault("RBD_COMPILE", "always")
    gc.disable()
    from rbdengine.study.running.compiling import compile_in_turn
    from rbdengine.study.running.tasks import Performer

    performer = Performer(pickle.loads(parent.receive()))
    compile_in_turn()
    gc.freeze()
    gc.enable()
    parent.send("ready")
    while True:
        for task in parent.receive():
            parent.send(performer.perform(task))
