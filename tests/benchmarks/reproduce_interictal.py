"""The interictal classifier, person by person."""

import mne
import numpy as np
import pandas as pd
from sklearn.metrics import RocCurveDisplay, roc_auc_score
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from mne_seizure.methods import InterictalClassifier

from .common import data_dir
from .reproduce_common import heading, image, new_axes, text


def summarize(y, proba):
    """Return the AUC, with the 95% interval of a bootstrap over people."""
    rng = np.random.default_rng(0)
    groups = [proba[y], proba[~y]]
    draws = []
    for _ in range(5000):
        ill, well = (rng.choice(group, len(group)) for group in groups)
        draws.append(np.mean(ill[:, np.newaxis] > well))
    low, high = np.quantile(draws, [0.025, 0.975])
    return f"{roc_auc_score(y, proba):.2f} ({low:.2f} to {high:.2f})"


def write():
    folder = data_dir() / "guinea_bissau"
    people = pd.read_csv(folder / "participants.tsv", sep="\t")
    y = (people.group == "epilepsy").to_numpy()
    raws = [mne.io.read_raw(folder / f"{s}.edf", preload=True) for s in people.subject]
    proba = cross_val_predict(
        InterictalClassifier(), raws, y, cv=LeaveOneOut(), method="predict_proba"
    )[:, 1]
    n_mixed = np.flatnonzero(y)[-1] + 1

    figure, (curve, dots) = new_axes(2)
    RocCurveDisplay.from_predictions(y, proba, ax=curve, plot_chance_level=True)
    curve.set(xlabel="1 − specificity", ylabel="Sensitivity", aspect="auto")
    curve.get_legend().remove()
    for title, members in (("Epilepsy", y), ("Control", ~y)):
        dots.plot(np.flatnonzero(members) + 1, proba[members], "o", label=title)
    dots.set(xlabel="Person, in the study's order", ylabel="Held-out probability")
    figure.legend(loc="outside right upper")
    return [
        heading("Interictal recordings"),
        text(f"""
            ``InterictalClassifier`` on {y.sum()} people with epilepsy and {(~y).sum()}
            controls from Guinea-Bissau (van Hees et al., 2018): five minutes each, from
            a 14-channel consumer headset. Leaving out one person at a time, the AUC
            (95% interval) is {summarize(y, proba)}. At a probability of 0.5, it misses
            {np.sum(proba[y] < 0.5)} of the people with epilepsy and flags
            {np.sum(proba[~y] >= 0.5)} of the controls.
        """),
        image(figure, "interictal", "The ROC curve, and each person's probability"),
        text(f"""
            The features were chosen among about 35 sets on these same people, with AUCs
            from 0.55 to 0.92, so expect less on others. Age and medication are unknown,
            and the last {len(y) - n_mixed} people are all controls, which suggests
            separate sessions. Among the first {n_mixed}, where the groups are mixed,
            the AUC is {summarize(y[:n_mixed], proba[:n_mixed])}.
        """),
    ]
