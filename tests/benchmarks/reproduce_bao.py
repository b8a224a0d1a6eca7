"""Bao's table I and figure 6."""

from sklearn.model_selection import LeaveOneOut

from .reproduce_common import (
    accuracy,
    bonn_table,
    heading,
    image,
    new_axes,
    split_method,
    table,
    text,
)

TASKS = {
    "AB-CD": ("Diagnosis from interictal EEG", 99.5),
    "AB-E": ("Diagnosis from ictal EEG", 98.3),
    "CD-E": ("Monitoring", 96.7),
    "C-D": ("Side of the focus", 77.5),
}
SPREADS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0)


def score(task, spread=0.1):
    model = split_method("bao", spread=spread)[1]
    return accuracy(model, bonn_table("bao"), task, LeaveOneOut())


def write():
    figure, axes = new_axes()
    rows = []
    for task, (purpose, published) in TASKS.items():
        curve = [score(task, spread) for spread in SPREADS]
        axes.semilogx(SPREADS, curve, "o-", label=task)
        rows.append([purpose, task, published, curve[SPREADS.index(0.1)]])
    axes.set_xticks(SPREADS, map(str, SPREADS))
    axes.set(xlabel="Spread", ylabel="Accuracy (%)")
    figure.legend(loc="outside right upper")
    return [
        heading("Bao"),
        text("""
            Table I: leave-one-out accuracy at the kernel ``spread`` of 0.1, which the
            paper chose on these data. The first two tasks set scalp against
            intracranial electrodes, so they do not show that epilepsy can be diagnosed.
        """),
        table(["Task", "Sets", "Paper", "Ours"], rows),
        image(figure, "bao_spread", "Accuracy of Bao's four tasks against the spread"),
    ]
