"""`rangegate compile`"""

import typer

from rangegate.tracker.errors import RangegateError


def compile_all() -> None:
    """Compile the kernels now, so that no later command waits."""
    from multiprocessing import get_context

    from rangegate.bridges.cluster import interrupts_held
    from rangegate.tracker.engine import engine

    other_core = get_context("spawn").Process(target=_compile_orbit_kernels, daemon=True)
    with interrupts_held():
        other_core.start()
    engine.compile_kernels(typer.echo)
    other_core.join()
    if other_core.exitcode:
        raise RangegateError("the process that compiles the orbit kernels failed")
    typer.echo("The kernels are compiled.")


def _compile_orbit_kernels() -> None:
    from rangegate.tracker.dynamics import propagator
    from rangegate.tracker.passes import smoothing

    propagator.compile_kernels()
    smoothing.compile_kernels()
