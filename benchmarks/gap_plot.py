"""How far each contender's best matching is below the proven bound, as time passes."""

from matplotlib.figure import Figure

STYLES = {"HiGHS": ("#d55e00", "s"), "CP-SAT": ("#009e73", "^")}


def draw_gaps(panels, path):
    """`panels` maps a title to (our runs at several gaps, peers by name, the ocrs run, the flow run)."""
    figure = Figure(figsize=(11, 4), layout="constrained")
    for axes, (title, (ours, peers, drawn, flow)) in zip(
        figure.subplots(1, len(panels), sharex=True, sharey=True), panels.items(), strict=True
    ):
        bound = min(run["bound"] for run in ours)
        gaps = [1 - run["weight"] / bound for run in ours]
        axes.plot(
            [run["seconds"] for run in ours],
            gaps,
            "o-",
            color="#0072b2",
            label="fairmatch, at three settings of --gap",
        )
        for name, peer in peers.items():
            colour, marker = STYLES[name]
            trace = [(0, 0), *peer.get("trace", ())]
            times, weights = zip(*trace[1:], (peer["seconds"], trace[-1][1]), strict=True)
            gaps = [1 - weight / bound for weight in weights]
            axes.step(times, gaps, where="post", color=colour, marker=marker, markevery=[-1], label=name)
        axes.plot(drawn["seconds"], 1 - drawn["weight"] / bound, "x", color="#333", label="ocrs, one draw")
        axes.axvline(flow["seconds"], color="#888", linestyle=":", label="time of the flow with no rules")
        axes.set(xscale="log", yscale="log", title=title, xlabel="seconds")
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylabel("distance below the bound (1 = no matching)")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    figure.savefig(path, dpi=110)
