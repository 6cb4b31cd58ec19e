"""`rangegate compile`"""

import typer


def compile_all() -> None:
    """Fill the compile cache now, so that no later command waits for it."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    from rangegate.tracker.dynamics import propagator
    from rangegate.tracker.engine import engine

    with ProcessPoolExecutor(1, get_context("spawn")) as other_core:
        orbits = other_core.submit(propagator.compile_kernels)
        engine.compile_kernels(typer.echo)
        orbits.result()
    typer.echo("The kernels are compiled.")
