#!/usr/bin/env python3
"""Draws docs/images/accuracy.png from what `accuracy holter network hearts --rows` prints.

usage: figure.py PICTURE < PRINTED
"""
import re
import sys

from matplotlib.figure import Figure

Row = dict[str, float]
BLUE, ORANGE, GREY = "#0072B2", "#E69F00", "#888888"


def groups_in(lines: list[str]) -> dict[str, list[Row]]:
    """Indented rows belong to the summary that follows them."""
    groups: dict[str, list[Row]] = {}
    rows: list[Row] = []
    for line in lines:
        if line.startswith("  "):
            rows.append({name: float(value) for name, value in re.findall(r"  (\w+) (-?[\d.]+)", line[2:])})
        elif rows:
            groups[line.split()[0]], rows = rows, []
    return groups


def main() -> None:
    groups = groups_in(sys.stdin.readlines())
    figure = Figure(figsize=(11, 3.5), layout="constrained")
    skill, network, hearts = figure.subplots(1, 3)

    def column(group: str, name: str) -> list[float]:
        return [row[name] for row in groups[group]]

    skill.axhline(0, color=GREY)
    skill.errorbar(column("holter.skill", "rr"), column("holter.skill", "skill"),
                   [2 * se for se in column("holter.skill", "se")], fmt="o", color=BLUE)
    skill.set(title="Patients: predicting the next beat", xlabel="Mean RR interval, ms",
              ylabel="Skill ± 2 SE, nats a beat")
    network.axline((300, 300), slope=1, color=GREY)
    for kind, style, colour in ("short", "s", ORANGE), ("near", "o", BLUE):
        group = f"network.ecg.{kind}"
        network.plot(column(group, "true_r_sp"), column(group, "found_r_sp"), style, color=colour,
                     label=f"{kind} coupling period")
    network.set(title="Hearts of the published network, ECG", xlabel="True r_sp, ms", ylabel="r_sp, ms")
    network.legend()
    hearts.axline((200, 200), slope=1, color=GREY)
    for source, style, colour in ("egm", "s", ORANGE), ("ecg", "o", BLUE):
        group = f"hearts.{source}"
        hearts.plot(column(group, "true_r_sp"), column(group, "found_r_sp"), style, color=colour,
                    label=source.upper())
    hearts.set(title="Hearts of another model", xlabel="Measured slow ERP, ms", ylabel="r_sp, ms")
    hearts.legend()
    figure.savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
