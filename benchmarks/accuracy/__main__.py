"""Print every accuracy figure beside its target. A miss is marked, and does not fail the run."""

from .targets import SECTIONS


def main() -> None:
    print('All data are simulated. The targets are for "auto"; "paper" is there to compare.')
    for section in SECTIONS:
        print(f"\n{section.title}\n{'':46}{'auto':>10}{'paper':>10}  target")
        auto, paper = section.measure("auto"), section.measure("paper")
        for name, target in section.targets.items():
            other = f"{paper[name]:.4g}" if name in paper else "-"
            verdict = "met" if target.met_by(auto[name]) else "MISSED"
            print(f"  {name:44}{auto[name]:>10.4g}{other:>10}  {target!s:10}{verdict}", flush=True)


if __name__ == "__main__":
    main()
