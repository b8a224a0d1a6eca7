"""Nagwanshi's 99%."""

from mne_seizure.scoring import score_windows

from .reproduce_common import (
    accuracy,
    bonn_table,
    heading,
    predict_held_out,
    split_method,
    table,
    text,
)


def write():
    features, rows = bonn_table("nagwanshi"), []
    for name in ("svm", "knn", "lda", "naive_bayes", "logistic"):
        model = split_method("nagwanshi", classifier=name)[1]
        found = score_windows(*predict_held_out(model, features, "ABCD-E"))
        shares = (found.accuracy, found.sensitivity, found.specificity)
        others = [accuracy(model, features, task) for task in ("A-E", "AB-CD-E")]
        rows.append([f"``{name}``", *(100 * share for share in shares), *others])
    header = ["Classifier", "ABCD-E", "Sensitivity", "Specificity", "A-E", "AB-CD-E"]
    return [
        heading("Nagwanshi"),
        text("""
            The paper reports "up to 99%" accuracy without naming a task or classifier,
            on unavailable data with Bonn's set names. Ours is ten-fold cross-validation
            on Bonn; sensitivity and specificity are for ABCD-E.
        """),
        table(header, rows),
    ]
