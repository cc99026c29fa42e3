import numpy as np
import pytest

from suite import UserError, registry
from tests.helpers import feature, noise, signal

ALL = [component.name for component in registry.components("feature") if not component.extra]
WITH_A_UNIT = {"band_power", "variance", "std", "envelope", "hjorth", "log_covariance", "tangent_space", "scalogram"}
WITH_A_UNIT |= {"nuisance", "evoked", "samples", "table", "spectrum", "aperiodic", "band_covariance"}


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("flat", [np.s_[:, 1], np.s_[0], np.s_[:]])
def test_flat_channels_give_a_defined_value(name, flat):
    x = noise(2, 3, 256)
    x[flat] = 140.1
    assert np.isfinite(feature(name, signal(x)).values).all()


@pytest.mark.parametrize("name", ALL)
def test_very_short_epochs_give_a_value_or_a_clear_error(name):
    for samples in (1, 2, 3, 4, 5, 8, 20, 58):
        try:
            assert np.isfinite(feature(name, signal(noise(2, 3, samples))).values).all()
        except UserError as error:
            assert "Use longer epochs" in str(error)


@pytest.mark.parametrize("name", ALL)
def test_int16_does_not_overflow(name):
    x = (noise(2, 3, 256) * 7000).astype(np.int16)
    assert np.array_equal(feature(name, signal(x)).values, feature(name, signal(x.astype(float))).values)


@pytest.mark.parametrize("name", sorted(set(ALL) - WITH_A_UNIT))
def test_volts_and_microvolts_agree(name):
    x = noise(2, 3, 256) * 20
    assert np.allclose(feature(name, signal(x)).values, feature(name, signal(x * 1e-6)).values, atol=1e-6)
