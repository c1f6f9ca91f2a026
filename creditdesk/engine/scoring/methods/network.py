"""A multilayer perceptron (Thomas 5.4), trained on relative entropy until unseen loans stop gaining."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans
from creditdesk.engine.scoring.methods.searching import Search, SearchedModel, SearchSettings, divided
from creditdesk.engine.settings import setting
from creditdesk.language import tr

_FARTHEST = 5  # standard deviations; a network says nothing sensible beyond what it saw
_CHECK_SHARE, _PATIENCE, _BATCHES = 0.15, 12, 16


class NetworkSettings(SearchSettings):
    layers: int = setting(1, tr("Hidden layers"), "", tr("Two are enough for any pattern."), ge=1, le=3)
    neurons: int = setting(
        16, tr("Neurons in a layer"), "", tr("More can learn more, and need more loans."), ge=1, le=256
    )
    weight_decay: float = setting(
        5, tr("Weight decay"), "", tr("Higher keeps the weights small and the score smooth."), ge=0, le=10_000
    )
    training_rate: float = setting(0.01, tr("Training rate"), "", tr("The size of each step."), gt=0, le=1)
    most_epochs: int = setting(
        150,
        tr("Most passes"),
        "",
        tr("Training ends sooner once unseen loans stop gaining."),
        ge=1,
        le=10_000,
    )


class Layer(Record):
    weights: tuple[tuple[float, ...], ...]
    """One row a neuron."""
    biases: tuple[float, ...]


def output(layers: tuple[Layer, ...], signals: Floats) -> Floats:
    for depth, layer in enumerate(layers):
        # Not a matrix product, whose last digits depend on the size of the batch.
        signals = np.einsum("ij,kj->ik", np.tanh(signals) if depth else signals, np.array(layer.weights))
        signals += np.array(layer.biases)
    return signals[:, 0]


class Network(SearchedModel):
    method: Literal["network"] = "network"
    settings: NetworkSettings
    layers: tuple[Layer, ...]
    epochs: int
    best_epoch: int

    @model_validator(mode="after")
    def _layers_join_up(self) -> Self:
        width = len(self.encoding.features)
        for layer in self.layers:
            if len(layer.weights) != len(layer.biases) or {len(row) for row in layer.weights} != {width}:
                raise ValueError(tr("the layers do not match each other or the characteristics."))
            width = len(layer.biases)
        if not self.layers or width != 1:
            raise ValueError(tr("the last layer must have one neuron."))
        return self

    def index(self, features: Floats) -> Floats:
        return output(self.layers, self.encoding.standardised(features).clip(-_FARTHEST, _FARTHEST))

    def details(self) -> list[Detail]:
        rows = [
            ("Inputs", len(self.encoding.features)),
            *((f"Neurons in layer {depth}", len(layer.biases)) for depth, layer in enumerate(self.layers, 1)),
            ("Passes through the loans", self.epochs),
            ("The pass that was kept", self.best_epoch),
        ]
        note = tr(
            "It did best on the {check_share:.0%} of the building loans that were set aside to choose it.",
            check_share=_CHECK_SHARE,
        )
        return [Detail("Network", ("Part", "Number"), rows, note), self.rows_used.detail()]


def trained(
    signals: Floats, bad: Flags, settings: NetworkSettings, progress: Progress
) -> tuple[tuple[Layer, ...], int, int]:
    """The best layers, the passes made, and the pass that gave them."""
    from sklearn.neural_network import MLPClassifier

    own, check = divided(bad, _CHECK_SHARE, settings.seed)
    batch = min(len(own), max(32, min(512, len(own) // _BATCHES)))
    network = MLPClassifier(
        (settings.neurons,) * settings.layers,
        activation="tanh",
        alpha=settings.weight_decay * batch / len(own),  # scikit-learn charges it once a batch
        batch_size=batch,
        learning_rate_init=settings.training_rate,
        random_state=np.random.RandomState(settings.seed),
    )
    best: tuple[Layer, ...] = ()
    least, best_epoch = np.inf, 0
    for epoch in range(1, settings.most_epochs + 1):
        progress(epoch / settings.most_epochs)
        network.partial_fit(signals[own], bad[own], classes=[False, True])
        layers = tuple(
            Layer(
                weights=(weights.T * (signals.any(axis=0) if depth == 0 else 1)).tolist(),
                biases=biases.tolist(),
            )
            for depth, (weights, biases) in enumerate(zip(network.coefs_, network.intercepts_, strict=True))
        )
        log_odds = output(layers, signals[check])
        if (loss := (np.logaddexp(0, log_odds) - bad[check] * log_odds).mean()) < least:
            best, least, best_epoch = layers, loss, epoch
        elif epoch - best_epoch >= _PATIENCE:
            break
    return best, epoch, best_epoch


def fit(loans: PastLoans, settings: NetworkSettings, progress: Progress) -> Network:
    search = Search.of(loans, settings)
    # A feature that never varied gets no weight, where it would keep its random one.
    varies = np.ptp(search.features, axis=0) > 0
    signals = search.encoding.standardised(search.features).clip(-_FARTHEST, _FARTHEST) * varies
    layers, epochs, best_epoch = trained(signals, search.bad, settings, stage(progress, 0, 0.9))
    return search.model(Network, layers=layers, epochs=epochs, best_epoch=best_epoch)


METHOD = Method(
    "network",
    tr("A neural network: finds curves and combinations, given many loans."),
    NetworkSettings,
    Network,
    fit,
)
