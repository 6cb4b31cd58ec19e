"""`rangegate compile`"""

import typer


def compile_all() -> None:
    """Compile the kernels now, so that no later command waits."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    from rangegate.tracker.dynamics import propagator
    from rangegate.tracker.engine import engine
    from rangegate.tracker.passes import smoothing

    with ProcessPoolExecutor(1, get_context("spawn")) as other_core:
        others = [other_core.submit(part.compile_kernels) for part in (propagator, smoothing)]
        engine.compile_kernels(typer.echo)
        for other in others:
            other.result()
    typer.echo("The kernels are compiled.")
