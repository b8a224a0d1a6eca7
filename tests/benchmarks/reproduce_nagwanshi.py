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
            The paper reports an accuracy of "up to 99%", and names no task or
            classifier for it. Its recordings are not available, but their five sets
            have the names of Bonn's. Ours is under ten-fold cross-validation on Bonn;
            sensitivity and specificity are those of ABCD-E.
        """),
        table(header, rows),
    ]
