from typing import Annotated

from typer import Exit, Option

from precision_lab import terminal
from precision_lab.cli import INTERRUPTED


def command(
    random: Annotated[str, Option(metavar="MxN", help="The size of a random problem, as 10x40.")],
    seed: Annotated[int, Option(help="Which random problem.")] = 0,
    dual_scale: Annotated[int, Option(help="The size of its dual solution y.")] = 1000,
    method: Annotated[str, Option(help="K, M, KT or MT.")] = "MT",
    arithmetic: Annotated[str, Option(metavar="SPEC", help="As es1061 or half.")] = "double",
    alpha: Annotated[float, Option(help="The fraction of the step to take, in (0, 1).")] = 0.9,
    step: Annotated[str, Option(help="longest or short.")] = "longest",
    q: Annotated[int | None, Option("--q", help="Stop once cᵀx has fallen by 2^q.")] = None,
    update: Annotated[
        str | None, Option(help="symmetric (3), the default of M, or refined (18), that of MT.")
    ] = None,
    projection: Annotated[str, Option(help="normal (the paper's equations) or qr.")] = "normal",
    max_iterations: Annotated[
        int | None, Option(help="By default it grows with the precision.")
    ] = None,
    audit: Annotated[bool, Option("--audit", help="Check Lemmas 1 and 2, (4) and (8).")] = False,
    audit_all: Annotated[
        bool, Option("--audit-all", help="Audit, with every rank-one update however many.")
    ] = False,
    repair: Annotated[
        bool, Option("--repair", help="Move the last point back onto Ax = 0 (§3.2).")
    ] = False,
    json: Annotated[bool, Option("--json", help="Print JSON instead of tables.")] = False,
) -> None:
    """Solve one problem by Karmarkar's method, and show its error at each iteration."""
    from precision_lab import karmarkar
    from precision_lab.run_output import print_run, run_summary
    from studies.generator import parse_size

    m, n = parse_size(random)
    try:
        with terminal.progress("starting") as show:
            run = karmarkar.solve(
                karmarkar.random_problem(m, n, seed, dual_scale=dual_scale),
                method,
                arithmetic,
                audit="all" if audit_all else audit,
                alpha=alpha,
                step=step,
                q=q,
                update=update,
                projection=projection,
                max_iterations=max_iterations,
                progress=lambda k: show(k, f"iteration {k}"),
            )
    except karmarkar.Interrupted as interrupted:
        run, repair = interrupted.run, False

    try:
        run = karmarkar.repair(run) if repair else run
    finally:  # a point beyond repair is still a result
        if json:
            details = {"seed": seed, "x": run.x.exact(), "trace": run.trace.rows()}
            terminal.print_json(run_summary(run) | details)
        else:
            name = run.settings.method
            terminal.print_text(f"{name} in {run.arithmetic}, random {m}×{n} problem, seed {seed}")
            terminal.print_text()
            print_run(run)
    if run.stop is karmarkar.Stop.INTERRUPTED:
        raise Exit(INTERRUPTED)
