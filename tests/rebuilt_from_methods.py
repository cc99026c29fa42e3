"""Three pipelines, written from their exported methods alone, without sight of the suite's code or its scores."""

import numpy as np
from scipy import signal
from scipy.special import expit
from sklearn.feature_selection import SelectKBest, f_classif
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

RATE = 128
WINDOW = 2 * RATE
BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 30), "gamma": (30, 40)}


def band_pass(recording, low, high):
    """Filter forwards and backwards with a Butterworth band-pass of order 4."""
    return signal.sosfiltfilt(signal.butter(4, (low, high), "bandpass", fs=RATE, output="sos"), recording)


def cut(recording, length, overlap):
    """Cut a recording into epochs x channels x samples, dropping any remainder."""
    starts = range(0, recording.shape[-1] - length + 1, round(length * (1 - overlap)))
    return np.stack([recording[:, start : start + length] for start in starts])


def evenly_spaced(last, count):
    """Return evenly spaced whole numbers from zero to the last."""
    return np.linspace(0, last, count).round().astype(int)


def band_powers(epochs, bands):
    """Return Welch power as epochs x channels x bands."""
    freqs, density = signal.welch(epochs, RATE, "hann", nperseg=min(WINDOW, epochs.shape[-1]))
    sums = [density[..., (freqs >= low) & (freqs < high)].sum(-1) for low, high in bands]
    return np.stack(sums, -1) * freqs[1]


def balanced_weights(labels):
    """Return weights of mean 1 under which the two groups count equally."""
    return len(labels) / (2 * np.bincount(labels)[labels])


def standardise(train, test, weights):
    """Scale both sets by the weighted mean and standard deviation of the training set."""
    mean = np.average(train, axis=0, weights=weights)
    deviation = np.sqrt(np.average((train - mean) ** 2, axis=0, weights=weights))
    deviation[deviation == 0] = 1
    return (train - mean) / deviation, (test - mean) / deviation


def cross_validate(features, labels, folds, model):
    """Score each fold's people with a model fitted on the other folds."""
    labels, folds = np.asarray(labels, int), np.asarray(folds)
    scores = np.empty(len(labels))
    for fold in np.unique(folds):
        held = folds == fold
        scores[held] = model(features[~held], labels[~held], features[held])
    return scores


def features_a(recording):
    """Return relative band powers and Hjorth parameters, averaged over epochs."""
    filtered = band_pass(recording, 1, 40)
    epochs = cut(filtered - filtered.mean(0), 4 * RATE, 0.5)
    relative = band_powers(epochs, BANDS.values()) / band_powers(epochs, [(1, 40)])
    activity, first, second = (np.diff(epochs, order).var(-1) for order in range(3))
    mobility = np.sqrt(first / activity)
    hjorth = np.stack([activity, mobility, np.sqrt(second / first) / mobility], -1)
    return np.concatenate([relative, hjorth], -1).mean(0).ravel()


def model_a(train, labels, test):
    """Score people by logistic regression on the 20 features with the highest F."""
    weights = balanced_weights(labels)
    train, test = standardise(train, test, weights)
    selector = SelectKBest(f_classif, k=min(20, train.shape[1])).fit(train, labels)
    model = LogisticRegression(C=0.3, max_iter=1000).fit(selector.transform(train), labels, sample_weight=weights)
    return model.predict_proba(selector.transform(test))[:, 1]


def pipeline_a(samples, labels, folds):
    """Return each person's held-out score under methods A."""
    return cross_validate(np.stack([features_a(person) for person in samples]), labels, folds, model_a)


def clean_epochs(recording):
    """Return at most 100 epochs, less the flat ones and the tenth with the largest amplitude."""
    if recording.shape[-1] < RATE:
        raise ValueError("A recording must last at least 1 s.")
    epochs = cut(band_pass(recording, 1, 40), min(WINDOW, recording.shape[-1]), 0.5)
    epochs = epochs[evenly_spaced(len(epochs) - 1, min(100, len(epochs)))]
    epochs = epochs[np.ptp(epochs, axis=-1).max(-1) > 0]
    quietest = np.argsort(np.ptp(epochs, axis=-1).max(-1), kind="stable")
    return epochs[np.sort(quietest[: len(epochs) - len(epochs) // 10])]


def covariance_shape(freqs, spectra):
    """Return each band's log cross-spectral matrix, averaged over segments, as upper triangles."""
    windows, channels, _ = spectra.shape
    length = min(windows, max(8, int(np.ceil(0.4 * channels))))
    starts = evenly_spaced(windows - length, int(np.ceil(windows / length)))
    features = []
    for low, high in BANDS.values():
        band = spectra[..., (freqs >= low) & (freqs < high)]
        cross = (band @ band.conj().swapaxes(1, 2)).real
        cross /= np.trace(cross, axis1=1, axis2=2)[:, None, None] / channels
        segments = np.stack([cross[start : start + length].mean(0) for start in starts])
        # The mean diagonal is already 1, so the target of the shrinkage is the identity.
        values, vectors = np.linalg.eigh(0.999 * segments + 0.001 * np.eye(channels))
        logarithms = (vectors * np.log(values)[:, None, :]) @ vectors.swapaxes(1, 2)
        features.append(logarithms.mean(0)[np.triu_indices(channels)])
    return np.concatenate(features)


def spectral_shape(freqs, spectra):
    """Return mean log power in bins of 1 Hz, less each channel's mean."""
    power = np.abs(spectra) ** 2
    bins = np.stack([power[..., (freqs >= low) & (freqs < low + 1)].sum(-1) for low in range(1, 40)], -1)
    logarithms = np.log(bins).mean(0)
    return (logarithms - logarithms.mean(-1, keepdims=True)).ravel()


def features_b(recording):
    """Return covariance shape followed by spectral shape, each epoch being one window."""
    epochs = clean_epochs(recording)
    length = epochs.shape[-1]
    spectra = np.fft.rfft((epochs - epochs.mean(-1, keepdims=True)) * signal.get_window("hann", length))
    freqs = np.fft.rfftfreq(length, 1 / RATE)
    return np.concatenate([covariance_shape(freqs, spectra), spectral_shape(freqs, spectra)])


def cosine_kernel(left, right, boundary):
    """Average the cosine similarity over the two measures on either side of the boundary."""
    kernels = []
    for measure in (slice(boundary), slice(boundary, None)):
        one, other = (x[:, measure] / np.linalg.norm(x[:, measure], axis=1, keepdims=True) for x in (left, right))
        kernels.append(one @ other.T)
    return np.mean(kernels, axis=0)


def model_b(train, labels, test, boundary):
    """Score people by weighted kernel ridge regression with a recentred intercept."""
    weights = balanced_weights(labels)
    train, test = (x.clip(-3, 3) for x in standardise(train, test, weights))
    targets = 2.0 * labels - 1
    ones = np.ones((len(labels), 1))
    penalised = cosine_kernel(train, train, boundary) + np.diag(0.2 / weights)
    inverse = np.linalg.inv(np.block([[penalised, ones], [ones.T, np.zeros((1, 1))]]))
    solution = inverse @ np.append(targets, 0)
    dual, intercept = solution[:-1], solution[-1]
    left_out = targets - dual / np.diag(inverse)[:-1]
    intercept -= (left_out[labels == 0].mean() + left_out[labels == 1].mean()) / 2
    return expit(cosine_kernel(test, train, boundary) @ dual + intercept)


def pipeline_b(samples, labels, folds):
    """Return each person's held-out score under methods B."""
    channels = len(samples[0])
    boundary = len(BANDS) * channels * (channels + 1) // 2
    features = np.stack([features_b(person) for person in samples])
    return cross_validate(features, labels, folds, lambda *data: model_b(*data, boundary))


def features_c(recording):
    """Return Higuchi's dimension and log theta and alpha power for each epoch."""
    epochs = cut(band_pass(recording, 0.5, 30), 6 * RATE, 0)
    import antropy  # It compiles for seconds, so only the test that needs it imports it.

    higuchi = [[antropy.higuchi_fd(np.ascontiguousarray(channel), kmax=10) for channel in epoch] for epoch in epochs]
    power = np.log(band_powers(epochs, [BANDS["theta"], BANDS["alpha"]]))
    return np.hstack([higuchi, power.reshape(len(epochs), -1)])


def model_c(train, labels, test):
    """Score people by the mean decision value of a support vector machine trained on epochs."""
    people, (epochs, width) = len(test), train.shape[1:]
    labels = np.repeat(labels, epochs)
    weights = balanced_weights(labels)
    train, test = standardise(train.reshape(-1, width), test.reshape(-1, width), weights)
    model = SVC(C=3, gamma="scale").fit(train, labels, sample_weight=weights)
    return expit(model.decision_function(test).reshape(people, epochs).mean(1))


def pipeline_c(samples, labels, folds):
    """Return each person's held-out score under methods C."""
    return cross_validate(np.stack([features_c(person) for person in samples]), labels, folds, model_c)
