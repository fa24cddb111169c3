"""The paper on kNN guidance, and our own defaults."""

import time

import numpy as np
from sklearn.model_selection import GridSearchCV
from sklearn.svm import SVC

from benchmarks.harness import DATA
from benchmarks.papers.data import first_of_each, glyphs
from benchmarks.papers.results import Result, Target, at_least, percent
from ocrpipe.classify import TwoStageClassifier
from ocrpipe.features.glyph_images import PIXELS_SHAPE
from ocrpipe.features.projection import fit_scaling
from ocrpipe.runtime.arrays import Floats
from ocrpipe.train.glyphs.files import read_glyphs
from ocrpipe.train.glyphs.learn import train_glyph_model
from ocrpipe.train.method import Method


def guided() -> Result:
    images = glyphs("dhcd")
    shapes, pictures = images.described("structural"), images.described("pixels")
    scaling = fit_scaling({"structural": shapes.x_train})
    shapes = shapes._replace(x_train=scaling(shapes.x_train), x_test=scaling(shapes.x_test))
    both = shapes._replace(
        x_train=np.hstack([shapes.x_train, pictures.x_train]),
        x_test=np.hstack([shapes.x_test, pictures.x_test]),
    )
    some = first_of_each(shapes.y_train, 90)
    search = GridSearchCV(SVC(), {"C": [1, 10, 1000], "gamma": [0.002, 0.006, 0.02]}, cv=3)
    alone = shapes.accuracy(search.fit(shapes.x_train[some], shapes.y_train[some]).best_estimator_)

    rows = [["Stage one", "Groups", "Stage two", "Paper", "Stage one alone", "Both stages"]]
    rows.append(["none", "", "one against one", "72%", "", percent(alone)])
    accuracies = []
    for distance, groups, strategy, paper in [
        ("idm", "means", "one-against-all", "85.6%"),
        ("idm", "means", "one-against-one", "84.57%"),
        ("idm", "leave-one-out", "one-against-all", ""),
        ("euclidean", "means", "one-against-all", ""),
    ]:
        classifier = TwoStageClassifier(
            prototypes="greedy",
            n_prototypes=40,
            distance=distance,
            image_shape=PIXELS_SHAPE,
            groups=groups,
            group_size=4,
            strategy=strategy,
        )
        accuracies.append(both.accuracy(classifier))
        nearest = np.mean(classifier.predict_nearest(both.x_test) == both.y_test)
        words = [distance, groups, strategy.replace("-", " "), paper]
        rows.append([*words, percent(nearest), percent(accuracies[-1])])
    return Result(
        "kNN guidance on Devanagari",
        "The paper's manuscript glyphs are not public. dhcd, 46 classes in many hands, stands in, "
        "on its own split. Stage one has 40 greedy representatives a class, groups have 4 "
        "classes, and stage two sees only the 26 structural features. The SVM alone is "
        "scikit-learn's RBF `SVC` on those, tuned by cross-validation on training glyphs. On "
        "hands this irregular, the 26 features say so little that stage two spoils some of what "
        "the IDM had right.",
        rows,
        [
            Target(
                "Two-stage with IDM and the 26 features, dhcd",
                "85.6%; the SVM alone 72%",
                f"{percent(accuracies[0])}; the SVM alone {percent(alone)}",
                "10 points above the SVM alone",
                accuracies[0] - alone >= 0.1,
                "Other Devanagari handwriting",
            )
        ],
    )


def defaults() -> Result:
    rows, targets = [["Data", "Two-stage", "RBF `SVC`", "Times as fast to predict"]], []
    for name, wanted in (("mnist", 0.994), ("dhcd", 0.98)):
        train, test = read_glyphs(DATA / "glyphs" / f"{name}.npz")
        model = train_glyph_model(train, Method())
        features = model.describe(test.inks)
        svm = SVC(C=10).fit(model.describe(train.inks), train.labels)
        (ours, our_time), (theirs, their_time) = (
            _timed(each, features, test.labels) for each in (model.classifier, svm)
        )
        speed = their_time / our_time
        rows.append([name, percent(ours), percent(theirs), f"{speed:.0f}"])
        targets.append(at_least(f"Our defaults, {name}", "", ours, wanted))
        targets.append(
            Target(
                f"Their speed against `SVC`, {name}",
                "",
                f"{speed:.0f} times",
                "5 times",
                speed >= 5,
            )
        )
    return Result(
        "Our defaults",
        "What `ocrpipe train` does with no options, on each set's own split: gradient features, "
        "and the two-stage classifier, which also learns from distorted copies where a set is "
        "small. `SVC`, with C = 10, learns from the undistorted features. Both predict the same "
        "test features, on one thread, in the same run.",
        rows,
        targets,
    )


def _timed(classifier: object, features: Floats, labels: Floats) -> tuple[float, float]:
    started = time.process_time()
    accuracy = classifier.score(features, labels)
    return accuracy, time.process_time() - started
